import { StringDecoder } from 'node:string_decoder'
import { assertFitsString } from './long-text.ts'

export type Delimiter = string | RegExp

const LINE_BREAK = /\r?\n/
/** How many characters of earlier chunks are searched again, to find a delimiter that spans chunks. */
const OVERLAP = 1024

function split(text: string, delimiter: Delimiter): string[] {
  return text.split(delimiter === LINE_BREAK && !text.includes('\r') ? '\n' : delimiter)
}

/** Splits text into lines. A delimiter at the very end does not add an empty line. */
export function splitLines(text: string, delimiter: Delimiter = LINE_BREAK): string[] {
  const lines = split(text, delimiter)
  if (lines.at(-1) === '') lines.pop()
  return lines
}

/** Splits bytes into lines as they arrive, with the same result wherever the chunks end, in linear time. */
export class LineSplitter {
  readonly #decoder = new StringDecoder()
  readonly #delimiter: Delimiter
  /** Set for a pattern such as /\n+/, whose match at the end of a chunk may go on in the next. */
  readonly #openEnded?: RegExp
  #unfinished = ''
  #recent = ''

  constructor(delimiter: Delimiter = LINE_BREAK) {
    this.#delimiter = delimiter
    if (typeof delimiter !== 'string' && /[+*?{|$]/.test(delimiter.source.replace(/^\\r\?/, ''))) {
      this.#openEnded = new RegExp(delimiter, `${delimiter.flags.replace(/[gy]/g, '')}g`)
    }
  }

  push(chunk: Buffer | string): string[] {
    const text = this.#decoder.write(chunk)
    const window = this.#recent + text
    const delimiter = this.#delimiter
    const endsLine = typeof delimiter === 'string' ? window.includes(delimiter) : window.search(delimiter) >= 0
    // Appending is cheap in V8, but searching the joined string copies it. So only `window` was searched above.
    assertFitsString(this.#unfinished.length + text.length, 'A line')
    this.#unfinished += text
    if (!endsLine) {
      this.#recent = window.slice(-OVERLAP)
      return []
    }
    const settled = this.#settledLength(this.#unfinished)
    const lines = split(this.#unfinished.slice(0, settled), delimiter)
    this.#unfinished = (lines.pop() ?? '') + this.#unfinished.slice(settled)
    this.#recent = this.#unfinished.slice(-OVERLAP)
    return lines
  }

  end(): string[] {
    return splitLines(this.#unfinished + this.#decoder.end(), this.#delimiter)
  }

  /** How much of the text can be split now. That excludes a last delimiter which more input could make longer. */
  #settledLength(text: string): number {
    const last = this.#openEnded && [...text.matchAll(this.#openEnded)].at(-1)
    if (!last) return text.length
    // /(\r\n)+/ stops short of a final \r, which the next chunk may complete.
    return text.length - last.index <= 2 * last[0].length ? last.index : text.length
  }
}
