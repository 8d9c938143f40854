import type { Readable, Writable } from 'node:stream'
import type { StreamName } from '../../launch/destination.ts'
import type { Channel } from '../settings/options.ts'
import { flushFile } from './flush-file.ts'
import { isScriptOutput, Sink, type Writer } from './sink.ts'

/** One reader's connection to an outlet. */
export interface Tap extends Writer {
  readonly channel: Channel
  readonly target: Writable
  readonly sink: Sink
  isFull: boolean
}

const STREAMS: StreamName[] = ['stdout', 'stderr']
const carries = (tap: Tap, name: StreamName): boolean => tap.channel === name || tap.channel === 'stdall'

/** Copies output to any number of readers. The writer is paused while any of them has a full buffer. */
export class Outlet {
  readonly #taps = new Set<Tap>()
  /** Unpiped readers. They get no more data, but their input stays open for another writer to take over. */
  readonly #idle = new Set<Tap>()
  readonly #streams: Partial<Record<StreamName, Readable>> = {}
  readonly #held = new Set<StreamName>()
  readonly #abandoned = new Set<StreamName>()
  readonly #onAbandoned: (stream: Readable) => void
  #isClosed = false

  /** `onAbandoned` is called for a stream when its last reader has gone. */
  constructor(onAbandoned: (stream: Readable) => void) {
    this.#onAbandoned = onAbandoned
  }

  /** Registers the stream to pause for slow readers. The caller reads that stream, and passes its data to `write()`. */
  connect(name: StreamName, stream: Readable): void {
    this.#streams[name] = stream
    if (this.#abandoned.has(name)) this.#onAbandoned(stream)
  }

  get hasHadReaders(): boolean {
    return this.#taps.size + this.#abandoned.size > 0
  }

  isRead(name: StreamName): boolean {
    for (const tap of this.#taps) if (carries(tap, name)) return true
    return false
  }

  /** Whether a stream is piped to the script's own stdout or stderr. */
  isShown(name: StreamName): boolean {
    return [...this.#taps].some((tap) => carries(tap, name) && isScriptOutput(tap.target))
  }

  /**
   * The descriptor that a stream's bytes may be written to directly, if its only reader has one. That reader must have no
   * other source, whose bytes could land in the middle of a line.
   */
  directDescriptor(name: StreamName): number | undefined {
    const [tap, ...others] = [...this.#taps].filter((each) => carries(each, name))
    return others.length === 0 && tap?.channel === name && tap.sink.hasOneWriter
      ? tap.sink.directDescriptor?.()
      : undefined
  }

  /** Adds a reader, which first gets `earlier`. */
  add(channel: Channel, target: Writable, earlier: Iterable<Buffer | string> = []): void {
    const tap: Tap = {
      channel,
      target,
      sink: Sink.of(target),
      isFull: false,
      resume: () => {
        tap.isFull = false
        this.#flow()
      },
      readerGone: () => this.#drop(tap),
    }
    this.#taps.add(tap)
    tap.sink.add(tap)
    for (const name of STREAMS) if (carries(tap, name)) this.#abandoned.delete(name)
    for (const chunk of earlier) tap.isFull = !tap.sink.write(chunk)
    if (this.#isClosed) this.close()
    else if (tap.sink.isClosed) this.#drop(tap)
  }

  write(name: StreamName, chunk: Buffer | string): void {
    for (const tap of this.#taps) {
      if (!carries(tap, name) || tap.sink.write(chunk)) continue
      tap.isFull = true
      this.#held.add(name)
      this.#streams[name]?.pause()
    }
  }

  /** Stops writing to a reader, and leaves its input open. Returns a function that ends that input before `close()`. */
  unpipe(target: Writable): () => void {
    const taps = [...this.#taps].filter((tap) => tap.target === target)
    for (const tap of taps) {
      this.#taps.delete(tap)
      this.#idle.add(tap)
    }
    this.#flow()
    return () => {
      for (const tap of taps) tap.sink.remove(tap)
    }
  }

  /** Synchronously writes the data that is queued for readers that are files. For a script that is about to die. */
  flushToFiles(): void {
    for (const tap of this.#taps) flushFile(tap.target)
  }

  /** Called when there is no more output. Ends the input of each reader that has no other writer. */
  close(): void {
    this.#isClosed = true
    for (const tap of [...this.#taps, ...this.#idle]) tap.sink.remove(tap)
    this.#taps.clear()
    this.#idle.clear()
  }

  #drop(tap: Tap): void {
    tap.sink.remove(tap)
    if (!this.#taps.delete(tap)) return
    this.#flow()
    for (const name of STREAMS.filter((each) => carries(tap, each) && !this.isRead(each))) {
      this.#abandoned.add(name)
      const stream = this.#streams[name]
      if (stream) this.#onAbandoned(stream)
    }
  }

  #flow(): void {
    for (const name of this.#held) {
      if ([...this.#taps].some((tap) => tap.isFull && carries(tap, name))) continue
      this.#held.delete(name)
      this.#streams[name]?.resume()
    }
  }
}
