// Whatever ssh, the host's login files and sudo print before a command starts is no part of the command's output. The
// wrapper on the host ends that text with a mark.
import type { Readable } from 'node:stream'

/** A server that runs a program of its own choosing prints no mark. Its output must not be held for ever. */
const MOST_BYTES = 1024 * 1024
const NOTHING = Buffer.alloc(0)

/** The start of the mark. The wrapper's process id and a line end follow. */
export const markOf = (id: string): string => `zx-begins-${id}-`

/** The start of one stream. */
export class Preamble {
  /** The text that came before the mark, or that has come so far. */
  text = ''
  #held? = NOTHING
  readonly #mark: RegExp
  readonly #onText: (pid?: number) => void

  /** `onText` is called whenever `text` has grown, and with the process id once the mark has come. */
  constructor(id: string, onText: (pid?: number) => void) {
    this.#mark = new RegExp(`${markOf(id)}(\\d+)\\r?\\n`)
    this.#onText = onText
  }

  /** Returns the part of a chunk that is the command's. */
  take(chunk: Buffer): Buffer {
    if (!this.#held) return chunk
    const all = Buffer.concat([this.#held, chunk])
    const mark = this.#mark.exec(all.toString('latin1'))
    this.text = all.toString('utf8', 0, mark?.index)
    this.#held = mark ? undefined : all
    this.#onText(mark ? Number(mark[1]) : undefined)
    if (mark) return all.subarray(mark.index + mark[0].length)
    return all.length > MOST_BYTES ? this.release() : NOTHING
  }

  /** Gives up on the mark. If the command never started, the text says why. */
  release(): Buffer {
    const held = this.#held ?? NOTHING
    this.#held = undefined
    return held
  }

  /** Takes the preamble out of a stream before any reader sees it. */
  cutFrom(stream: Readable): void {
    const { push } = stream
    stream.push = (chunk: Buffer | null, ...rest): boolean => {
      if (!this.#held) return push.call(stream, chunk, ...rest)
      const own = chunk === null ? this.release() : this.take(Buffer.from(chunk))
      const wantsMore = own.length === 0 || push.call(stream, own)
      return chunk === null ? push.call(stream, null) : wantsMore
    }
  }
}
