import { StringDecoder } from 'node:string_decoder'

export type Delimiter = string | RegExp

const LINE_BREAK = /\r?\n/
/** How far back a delimiter may begin and still be noticed as soon as it is complete. */
const OVERLAP = 1024

function split(text: string, delimiter: Delimiter): string[] {
  return text.split(delimiter === LINE_BREAK && !text.includes('\r') ? '\n' : delimiter)
}

/** A delimiter at the very end closes the last line and opens no new one. */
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
    // Joining only links the strings. Searching the whole would copy a long line again for every chunk.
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

  /** The length of the text up to its last delimiter, if more input could still make that one longer. */
  #settledLength(text: string): number {
    const last = this.#openEnded && [...text.matchAll(this.#openEnded)].at(-1)
    if (!last) return text.length
    // /(\r\n)+/ stops short of a final \r, which the next chunk may complete.
    return text.length - last.index <= 2 * last[0].length ? last.index : text.length
  }
}
