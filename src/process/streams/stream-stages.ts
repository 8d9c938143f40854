import { finished, type Readable, type Writable } from 'node:stream'
import { queueMicrotask } from '../../support/clock.ts'
import type { Channel } from '../settings/options.ts'
import { DraftFile } from './draft-file.ts'
import { Outlet } from './outlet.ts'
import { isReaderGone, isScriptOutput } from './sink.ts'
import { type Failure, Stage, type UpstreamFailure } from './stage.ts'

abstract class StreamStage extends Stage {
  #error?: { reason: unknown }

  protected endWith(error: unknown): void {
    if (error) this.#error ??= { reason: error }
    this.end()
  }

  protected findFailure({ beforeEnd, afterEnd }: UpstreamFailure): Failure | undefined {
    return beforeEnd ?? (this.#error ? { ...this.#error, origin: this } : afterEnd)
  }
}

/** A readable stream that feeds a pipeline. It can be given as a promise, as the body of a `fetch()` is. */
export class SourceStage extends StreamStage {
  readonly outlet = new Outlet((stream) => this.#abandon(stream))
  #stream?: Readable
  #onEnded?: () => void
  readonly #forward = (chunk: Buffer | string): void => {
    try {
      this.outlet.write('stdout', chunk)
    } catch (error) {
      this.#finish(error)
    }
  }

  constructor(source: Readable | Promise<Readable>) {
    super()
    if (source instanceof Promise) {
      source.then(
        (stream) => this.#read(stream),
        (error) => this.#finish(error),
      )
    } else this.#read(source)
  }

  pipeTo(_: Channel, target: Writable): void {
    this.outlet.add('stdout', target)
  }

  whenEnded(callback: () => void): void {
    this.#onEnded = callback
  }

  /** Stops reading, and fails with `error`, which is not reported as unhandled. */
  abort(error: Error): void {
    this.isDismissed = true
    this.#finish(error)
    this.#stream?.destroy()
  }

  #read(stream: Readable): void {
    if (this.isDismissed) {
      stream.destroy()
      return
    }
    this.#stream = stream
    finished(stream, { writable: false }, (error) => this.#finish(error))
    stream.on('data', this.#forward).resume()
    this.outlet.connect('stdout', stream)
  }

  #abandon(stream: Readable): void {
    this.#finish(undefined)
    if (stream.listenerCount('data') > 0) return
    if ((stream as { fd?: unknown }).fd === 0) stream.pause()
    else stream.destroy()
  }

  #finish(error: unknown): void {
    if (this.#stream?.listeners('data').includes(this.#forward) === false) return
    this.#stream?.off('data', this.#forward)
    this.#onEnded?.()
    this.endWith(error)
    this.outlet.close()
  }
}

/** A writable stream that a pipeline feeds. */
export class TargetStage extends StreamStage {
  readonly stream: Writable
  readonly promise: Promise<void>
  /** Called if a `DraftFile` is dropped although the pipeline reports no failure. */
  onFileKept?: () => void
  #settle: () => void = () => {}

  /** Call `begin()` after linking this stage to its writer. */
  constructor(stream: Writable) {
    super()
    this.stream = stream
    this.promise = new Promise((resolve, reject) => {
      this.#settle = () => (this.failure ? reject(this.failure.reason) : resolve())
    })
  }

  begin(): void {
    // The script's own output is never ended, so there is nothing to wait for but the writers.
    if (isScriptOutput(this.stream)) queueMicrotask(() => this.end())
    else
      finished(this.stream, { readable: false }, (error) =>
        this.endWith(error && (isReaderGone(this.stream, error) ? null : this.#named(error))),
      )
  }

  protected override findFailure(upstream: UpstreamFailure): Failure | undefined {
    const failure = super.findFailure(upstream)
    if (!(this.stream instanceof DraftFile)) return failure
    try {
      if (failure) return failure
      if (this.hasWholeInput) this.stream.commit()
      else this.onFileKept?.()
      return undefined
    } catch (error) {
      return { reason: this.#named(error as Error), origin: this }
    } finally {
      this.stream.destroy()
    }
  }

  /** Node's error for a failed write does not say which file it was. */
  #named(error: NodeJS.ErrnoException): Error {
    const path = Reflect.get(this.stream, 'path')
    if (typeof path !== 'string' || !error.syscall || error.path) return error
    const message = `${error.message} '${path}'`
    return Object.assign(error, { path, stack: error.stack?.replace(error.message, () => message), message })
  }

  protected override reportOutcome(): void {
    if (this.isReportedElsewhere) this.promise.catch(() => {})
    this.#settle()
  }
}
