import { abortError } from '../../support/abort.ts'

/**
 * One call of a callback of `parallel()`. When it is cancelled, what it waits for fails: its commands and its `sleep()`,
 * or else the next that it starts. That happens once, so a `finally` block can still run commands.
 */
export class Task {
  readonly labels: readonly string[]
  readonly #work = new Set<Cancellable>()
  #error?: Error
  #isTold = false

  constructor(labels: readonly string[]) {
    this.labels = labels
  }

  /** Whether `error` is the one that it was cancelled with, or comes of that. */
  isCancellation(error: unknown): boolean {
    return this.#error !== undefined && (error === this.#error || (error as Error | undefined)?.cause === this.#error)
  }

  /** Adds work, until the returned function is called. */
  add(work: Cancellable): () => void {
    this.#work.add(work)
    return () => this.#work.delete(work)
  }

  /** Gives the error for work that is about to start, if the callback has yet to hear that it is cancelled. */
  takeCancellation(): Error | undefined {
    if (this.#isTold || !this.#error) return undefined
    this.#isTold = true
    return this.#error
  }

  /** Ends its work, and settles when that has ended. */
  cancel(reason: unknown): Promise<unknown> {
    if (this.#error) return Promise.resolve()
    const error = abortError(AbortSignal.abort(reason))
    error.message = 'Stopped, because another item of parallel() failed'
    this.#error = error
    this.#isTold = [...this.#work].some((work) => work.isAwaited())
    return Promise.all([...this.#work].map((work) => work.cancel(error)))
  }
}

export interface Cancellable {
  isAwaited(): boolean
  cancel(error: Error): Promise<unknown> | undefined
}
