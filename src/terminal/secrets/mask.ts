// Holds the script's secrets, and masks them in text and in streams.

import { maskConsole } from './console.ts'
import { Finder } from './finder.ts'
import { formsOf } from './forms.ts'
import type { Range } from './search.ts'
import { addRange, SHORTEST_WRAPPED_LINE, search } from './search.ts'

const MASK = '***'
// biome-ignore lint/suspicious/noControlCharactersInRegex: it reads terminal codes
const COLOURS = /\x1b\[[\d;:]*m/g

const values = new Set<string>()
let finder: Finder | undefined

/** Returns false if it was known already. */
export function addSecret(value: string): boolean {
  if (values.has(value)) return false
  if (!finder) maskConsole(mask)
  values.add(value)
  finder ??= new Finder()
  for (const form of new Set(formsOf(value))) if (form !== '') finder.add(Buffer.from(form))
  return true
}

export function knownSecrets(): string[] {
  return [...values]
}

export function hasSecrets(): boolean {
  return values.size > 0
}

/**
 * The bytes from `from` to `to`, with the mask in place of each range. A negative start continues a secret whose mask
 * has been written already.
 */
function replaceRanges(bytes: Buffer, ranges: Range[], from: number, to: number): Buffer {
  const parts: Buffer[] = []
  let at = from
  for (const [start, end] of ranges) {
    if (end <= from || start >= to) continue
    // A colour that a secret has turned off must not stay on.
    const hidden = bytes.subarray(Math.max(start, from), Math.min(end, to))
    const colours = hidden.includes(0x1b) ? (hidden.toString('latin1').match(COLOURS)?.at(-1) ?? '') : ''
    parts.push(bytes.subarray(at, Math.max(at, start)), Buffer.from((start < 0 ? '' : MASK) + colours))
    at = end
  }
  return parts.length === 0 ? bytes.subarray(from, to) : Buffer.concat([...parts, bytes.subarray(at, to)])
}

export function mask(text: string): string {
  if (!finder) return text
  const bytes = Buffer.from(text)
  const { ranges } = search(finder, bytes)
  return ranges.length === 0 ? text : replaceRanges(bytes, ranges, 0, bytes.length).toString()
}

export function maskBytes(bytes: Buffer): Buffer {
  return finder ? new StreamMask().end(bytes) : bytes
}

/** Masks a stream, where a secret may be split between chunks. It holds back only bytes that could begin a secret. */
export class StreamMask {
  /** The end of the stream so far. The numbers below are places in it. */
  #tail: Buffer = Buffer.alloc(0)
  #searchFrom = 0
  /** The end of what has been given out. */
  #given = 0
  /** The end of a secret whose mask has been given out. */
  #covered = 0

  push(chunk: Buffer): Buffer {
    return this.#release(chunk, { isLast: false })
  }

  end(chunk: Buffer = Buffer.alloc(0)): Buffer {
    return this.#release(chunk, { isLast: true })
  }

  #release(chunk: Buffer, { isLast }: { isLast: boolean }): Buffer {
    if (!finder) return chunk
    const bytes = this.#tail.length > 0 ? Buffer.concat([this.#tail, chunk]) : chunk
    const known: Range[] = this.#covered > 0 ? [[-1, this.#covered]] : []
    const found = search(finder, bytes, this.#searchFrom)
    for (const [start, end] of found.ranges) addRange(known, start, end)
    const to = isLast || found.isUnlikely ? bytes.length : Math.max(this.#given, found.unfinished)
    const shown = replaceRanges(bytes, known, this.#given, to)
    const searchFrom = isLast ? bytes.length : found.unfinished
    const kept = Math.max(0, searchFrom - SHORTEST_WRAPPED_LINE)
    const covered = known.findLast(([start]) => start < to)?.[1] ?? 0
    this.#tail = Buffer.from(bytes.subarray(kept))
    this.#searchFrom = searchFrom - kept
    this.#given = to - kept
    this.#covered = covered > searchFrom ? covered - kept : 0
    return shown
  }
}
