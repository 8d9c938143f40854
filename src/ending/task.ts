// Where a piece of the script's code runs: in which items of `parallel()`, steps, shields and deferred callbacks.
import { AsyncLocalStorage } from 'node:async_hooks'
import { promiseHooks } from 'node:v8'
import { queueMicrotask } from '../support/clock.ts'

export type TaskKind = 'item' | 'step' | 'shield' | 'clean-up'

/** What `process.cwd()` would be, if each item of `parallel()` had its own. */
export interface ItemFolder {
  /** It is `undefined` for as long as no item has moved. */
  get(): string | undefined
  /** Notes that the item has called `cd()`. */
  move(from: string, to: string): void
}

let tasks: AsyncLocalStorage<Task> | undefined

/** The task of the code that is running, unless that is the script's top level. */
export function currentTask(): Task | undefined {
  return tasks?.getStore()
}

/** One call of a callback, with all the asynchronous work that it starts. */
export class Task {
  readonly kind: TaskKind
  readonly parent: Task | undefined
  /** What is put before each line that the task's commands show, outermost first. */
  readonly labels: readonly string[]
  /** Set for an item. */
  folder?: ItemFolder
  /** Set once the callback has settled. */
  isOver = false
  readonly #name?: () => string
  #cancellation?: Error
  #delivery: 'due' | 'offered' | 'taken' = 'due'

  /** `name` gives this link of `place`. The parent of a deferred callback's task is the task that deferred it. */
  constructor(kind: TaskKind, parent: Task | undefined, { label, name }: { label?: string; name?: () => string } = {}) {
    this.#name = name
    this.kind = kind
    this.parent = parent
    const outer = kind === 'clean-up' ? [] : (parent?.labels ?? [])
    this.labels = label === undefined ? outer : [...outer, label]
  }

  /** The steps, items and callbacks that the task is in, outermost first. */
  get place(): string[] {
    return [...(this.parent?.place ?? []), ...(this.#name ? [this.#name()] : [])]
  }

  run<T>(callback: () => T): T {
    tasks ??= new AsyncLocalStorage()
    return tasks.run(this, callback)
  }

  isWithin(other: Task): boolean {
    return this === other || Boolean(this.parent?.isWithin(other))
  }

  /** This task, or the nearest around it, of a kind. A deferred callback is no longer inside what deferred it. */
  find(kind: TaskKind): Task | undefined {
    if (this.kind === kind) return this
    return this.kind === 'clean-up' ? undefined : this.parent?.find(kind)
  }

  /** Whether its code goes on when the script is ending. */
  get isProtected(): boolean {
    return this.#isBarrier || Boolean(this.parent?.isProtected)
  }

  /** The item whose cancellation reaches this task. */
  get cancelledWith(): Task | undefined {
    if (this.kind === 'item') return this
    return this.#isBarrier ? undefined : this.parent?.cancelledWith
  }

  get #isBarrier(): boolean {
    return this.kind === 'clean-up' || (this.kind === 'shield' && !this.isOver)
  }

  cancel(error: Error): void {
    this.#cancellation ??= error
  }

  /** Whether `error` is the error that this task was cancelled with, or has that error as its `cause`. */
  isCancellation(error: unknown): boolean {
    const item = this.cancelledWith
    const own = item ? item.#cancellation : undefined
    return own !== undefined && (error === own || (error as Error | undefined)?.cause === own)
  }

  /**
   * The error that new work must fail with, until the item's code has received it. Later work runs again, so that a
   * `finally` block can tidy up. `isThrownNow` says that the caller throws it straight into that code.
   */
  dueCancellation({ isThrownNow } = { isThrownNow: false }): Error | undefined {
    const item = this.cancelledWith
    if (item === undefined || item.#cancellation === undefined) return undefined
    const isDue = item.#delivery === 'due'
    if (!isDue || isThrownNow) item.#delivery = 'taken'
    return isDue ? item.#cancellation : undefined
  }

  /**
   * Call it when a promise is about to hand `error` to the task. A promise cannot tell whether the code is waiting for
   * it: a `sleep()` that has lost a `Promise.race()` still has a handler. But code that was waiting runs at once, and
   * must make a promise or start work if it is to do anything more. So the cancellation counts as received only then.
   */
  offer(error: unknown): void {
    const item = this.cancelledWith
    if (!item?.isCancellation(error) || item.#delivery !== 'due') return
    item.#delivery = 'offered'
    const stopWatching = promiseHooks.onInit(() => {
      if (currentTask()?.cancelledWith === item) item.#delivery = 'taken'
    })
    const withdraw = (): void => {
      stopWatching()
      if (item.#delivery === 'offered') item.#delivery = 'due'
    }
    // A tick that a microtask has queued runs once there are no more microtasks.
    queueMicrotask(() => process.nextTick(withdraw))
  }
}
