// Holds the script's secrets, and masks them in text and in streams.
import { formsOf } from './forms.ts'

const MASK = '***'

type Range = [start: number, end: number]

const values = new Set<string>()
const forms = new Set<string>()
/** `forms` as UTF-8 bytes, with one character for each byte, since a command's output need not be text. */
const byteForms = new Set<string>()

/** Returns false if it was known already. */
export function addSecret(value: string): boolean {
  if (values.has(value)) return false
  values.add(value)
  for (const form of formsOf(value)) {
    forms.add(form)
    byteForms.add(Buffer.from(form).toString('latin1'))
  }
  return true
}

export function knownSecrets(): string[] {
  return [...values]
}

export function hasSecrets(): boolean {
  return values.size > 0
}

/** Where the forms stand in a text, in order. Those that overlap are joined, so that no part of either shows. */
function findRanges(text: string, wanted: Set<string>, found: Range[] = []): Range[] {
  for (const form of wanted)
    for (let at = text.indexOf(form); at >= 0; at = text.indexOf(form, at + 1)) found.push([at, at + form.length])
  const joined: Range[] = []
  for (const [start, end] of found.sort(([a], [b]) => a - b)) {
    const last = joined.at(-1)
    if (last && start < last[1]) last[1] = Math.max(last[1], end)
    else joined.push([start, end])
  }
  return joined
}

/** Replaces each range with the mask. A negative start continues a secret whose mask has been written already. */
function replaceRanges(text: string, ranges: Range[]): string {
  let shown = ''
  let from = 0
  for (const [start, end] of ranges) {
    if (start >= 0) shown += text.slice(from, start) + MASK
    from = end
  }
  return shown + text.slice(from)
}

export function mask(text: string): string {
  return hasSecrets() ? replaceRanges(text, findRanges(text, forms)) : text
}

export function maskBytes(bytes: Buffer): Buffer {
  return hasSecrets() ? new StreamMask().end(bytes) : bytes
}

/** The start of the longest suffix of the text that more bytes could turn into a secret. */
function startOfUnfinished(text: string): number {
  let earliest = text.length
  for (const form of byteForms) {
    const first = form.charAt(0)
    for (
      let at = text.indexOf(first, text.length - form.length + 1);
      at >= 0 && at < earliest;
      at = text.indexOf(first, at + 1)
    )
      if (form.startsWith(text.slice(at))) earliest = at
  }
  return earliest
}

/** Masks a stream, where a secret may be split between chunks. It holds back only bytes that could begin a secret. */
export class StreamMask {
  #held = ''
  /** How many of the held bytes belong to a secret whose mask has been given out. */
  #covered = 0

  push(chunk: Buffer): Buffer {
    if (!hasSecrets()) return chunk
    const text = this.#held + chunk.toString('latin1')
    return this.#release(text, startOfUnfinished(text))
  }

  end(chunk: Buffer = Buffer.alloc(0)): Buffer {
    const text = this.#held + chunk.toString('latin1')
    return this.#release(text, text.length)
  }

  #release(text: string, length: number): Buffer {
    const ranges = findRanges(text, byteForms, this.#covered > 0 ? [[-1, this.#covered]] : []).filter(
      ([start]) => start < length,
    )
    this.#held = text.slice(length)
    this.#covered = Math.max(0, (ranges.at(-1)?.[1] ?? 0) - length)
    return Buffer.from(replaceRanges(text.slice(0, length), ranges), 'latin1')
  }
}
