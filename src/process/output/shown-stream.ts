import { StreamMask } from '../../terminal/secrets/mask.ts'

const [NEWLINE, RETURN] = [0x0a, 0x0d]
/** A labelled line that grows longer than this is split, so that it takes bounded memory. */
const LONGEST_LINE = 1024 * 1024

/** Prepares one stream of a command for the log: with its secrets masked and, if it has a label, in whole lines. */
export class ShownStream {
  readonly #mask = new StreamMask()
  readonly #needsWholeLines: boolean
  #line: Buffer[] = []
  #lineBytes = 0
  /** Whether the last line that was given out ended in a carriage return. */
  #isInProgress = false

  constructor({ needsWholeLines }: { needsWholeLines: boolean }) {
    this.#needsWholeLines = needsWholeLines
  }

  /** Takes a chunk, and returns the bytes that can be shown now, which may be none. */
  push(chunk: Buffer): Buffer {
    const masked = this.#mask.push(chunk)
    if (!this.#needsWholeLines) return masked
    if (this.#lineBytes > LONGEST_LINE) return this.#endLine(masked)
    const length = Math.max(masked.lastIndexOf(NEWLINE), masked.lastIndexOf(RETURN)) + 1
    if (length > 0) this.#isInProgress = masked[length - 1] === RETURN
    const lines = length > 0 ? this.#takeLine(masked.subarray(0, length)) : Buffer.alloc(0)
    this.#line.push(masked.subarray(length))
    this.#lineBytes += masked.length - length
    return lines
  }

  /** Returns all the bytes that are still held back. */
  end(): Buffer {
    return this.#needsWholeLines ? this.#endLine(this.#mask.end()) : this.#mask.end()
  }

  #takeLine(rest: Buffer): Buffer {
    this.#lineBytes = 0
    return Buffer.concat([...this.#line.splice(0), rest])
  }

  #endLine(rest: Buffer): Buffer {
    const bytes = this.#takeLine(rest)
    const isEnded = bytes.length === 0 ? !this.#isInProgress : bytes.at(-1) === NEWLINE
    this.#isInProgress = false
    return isEnded ? bytes : Buffer.concat([bytes, Buffer.of(NEWLINE)])
  }
}
