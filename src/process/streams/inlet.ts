import { PassThrough, type Writable } from 'node:stream'
import { descriptorOf } from '../../os/node-internals.ts'
import { Sink } from './sink.ts'

/**
 * The input side of a command. It accepts writes before the command starts, and closes when the command's stdin does.
 */
export class Inlet {
  #data?: string | Uint8Array
  #isFedByScript = false
  #stream?: PassThrough
  #openStdin?: () => Writable | null
  #isClosed = false
  readonly #onSourceError: (error: Error) => void

  constructor(onSourceError: (error: Error) => void) {
    this.#onSourceError = onSourceError
  }

  /** Whether the command has `input`, or a pipe writes to it. */
  get hasSource(): boolean {
    return this.#data !== undefined || this.#stream !== undefined
  }

  get isFedByScript(): boolean {
    return this.#isFedByScript
  }

  /** Sets the text or bytes of the `input` option. */
  setData(data: string | Uint8Array): void {
    this.#data = data
  }

  /** Notes that the script has asked for the process's stdin, and so will feed it itself. */
  markFedByScript(): void {
    this.#isFedByScript = true
  }

  get stream(): PassThrough {
    if (this.#stream) return this.#stream
    this.#stream = new PassThrough()
    // Node's own readable.pipe(command) passes on no errors, and would leave the command waiting.
    this.#stream.on('pipe', (source) => source.on('error', this.#onSourceError)).on('error', this.#onSourceError)
    if (this.#isClosed) this.#stream.destroy()
    else if (this.#openStdin) this.#forward(this.#stream, this.#openStdin())
    return this.#stream
  }

  /** Call this when the command has started. `openStdin` is called only if there is something to write. */
  connect(openStdin: () => Writable | null): void {
    this.#openStdin = openStdin
    if (!this.hasSource) return
    const stdin = openStdin()
    if (this.#data !== undefined) stdin?.write(this.#data)
    if (this.#stream) this.#forward(this.#stream, stdin)
    else stdin?.end()
  }

  close(): void {
    this.#isClosed = true
    this.#stream?.destroy()
  }

  #forward(stream: PassThrough, stdin: Writable | null): void {
    if (!stdin?.writable) {
      this.close()
      return
    }
    stream.pipe(stdin).on('close', () => this.close())
    Sink.of(stream).directDescriptor = () => {
      const isEmpty = stream.writableLength + stream.readableLength + stdin.writableLength === 0
      const isOnlyPiped = stream.readableFlowing && stream.listenerCount('data') === 1
      return isEmpty && isOnlyPiped && stream.writable && stdin.writable && 'setNoDelay' in stdin
        ? descriptorOf(stdin)
        : undefined
    }
  }
}
