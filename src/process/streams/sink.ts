import type { Writable } from 'node:stream'
import { ending } from '../../ending/ending.ts'
import { queueMicrotask } from '../../support/clock.ts'

/** The callbacks by which a sink notifies each of its writers. */
export interface Writer {
  /** The stream has drained, and can take more data. */
  resume(): void
  /** The stream has closed or failed, and takes no more data. */
  readerGone(): void
}

const sinks = new WeakMap<Writable, Sink>()

const commandInputs = new WeakSet<Writable>()

export function markAsCommandInput(stream: Writable): void {
  commandInputs.add(stream)
}

/** Whether a stream's error only says that its reader has left, as a command does when it exits. */
export function isReaderGone(stream: Writable, { code, cause }: NodeJS.ErrnoException): boolean {
  // Node destroys a stream with a causeless abort when the script breaks out of `for await` on it.
  return (
    commandInputs.has(stream) || code === 'ERR_STREAM_PREMATURE_CLOSE' || (code === 'ABORT_ERR' && cause === undefined)
  )
}

export function isScriptOutput(stream: Writable): boolean {
  const { fd } = stream as { fd?: unknown }
  return (fd === 1 && stream === process.stdout) || (fd === 2 && stream === process.stderr)
}

/** The writing end of a pipe, shared by all that write to one stream. It ends the stream after the last of them. */
export class Sink {
  readonly #stream: Writable
  readonly #writers = new Set<Writer>()
  /** Set by a stream that only leads to a descriptor. Gives that, at the times when a write may bypass the stream. */
  directDescriptor?: () => number | undefined

  private constructor(stream: Writable) {
    this.#stream = stream
  }

  static of(stream: Writable): Sink {
    const sink = sinks.get(stream) ?? new Sink(stream)
    sinks.set(stream, sink)
    return sink
  }

  get isClosed(): boolean {
    return this.#stream.destroyed || this.#stream.writableEnded
  }

  get hasOneWriter(): boolean {
    return this.#writers.size === 1
  }

  add(writer: Writer): void {
    if (this.#writers.size === 0)
      this.#stream.on('drain', this.#drained).on('close', this.#gone).on('error', this.#gone)
    this.#writers.add(writer)
  }

  /** Returns false when the writer should wait for `resume()`. */
  write(chunk: Buffer | string): boolean {
    if (!this.isClosed) return this.#stream.write(chunk)
    this.#gone()
    return true
  }

  remove(writer: Writer): void {
    if (!this.#writers.delete(writer) || this.#writers.size > 0) return
    this.#stream.off('drain', this.#drained).off('close', this.#gone).off('error', this.#gone)
    // End the stream a microtask later: the script may be about to pipe another finished command to it.
    queueMicrotask(() => {
      if (this.#writers.size === 0 && !this.isClosed && !isScriptOutput(this.#stream)) this.#stream.end()
    })
  }

  readonly #drained = (): void => {
    for (const writer of [...this.#writers]) writer.resume()
  }

  readonly #gone = (): void => {
    // What the script's own output cannot take is dropped. A broken pipe would end a command of the clean-up.
    if (isScriptOutput(this.#stream) && ending.duties.areOpen) return
    for (const writer of [...this.#writers]) writer.readerGone()
  }
}
