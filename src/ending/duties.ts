// What the script has asked to have done before it ends: deferred callbacks, and shields.

import { inspect } from 'node:util'
import { UserError } from '../support/errors.ts'
import { notePlace } from './failure-notes.ts'
import type { FailureCause } from './reason.ts'
import type { Task } from './task.ts'

export interface Deferred {
  /** Where the script called `defer()`. */
  place(): string
  isOnlyForFailure: boolean
  /** The task that the callback runs in. */
  task?: Task
  /** The fakes under which it was deferred, if any. `withFakes()` runs its own callbacks. */
  fakes?: object
  call(cause: FailureCause | undefined): unknown
}

export interface Shield {
  /** Where the script called `shield()`. */
  place(): string
  task?: Task
  /** It never rejects. */
  ended: Promise<unknown>
}

export function stuckError(name: 'shield()' | 'defer()', { place }: Deferred | Shield): Error {
  return new UserError(`the callback of ${name} at ${place()} is waiting for something that can never happen`)
}

export class Duties {
  readonly callbacks: Deferred[] = []
  readonly shields = new Set<Shield>()
  readonly #onError: (error: unknown) => void
  #current?: Deferred
  #giveUp?: () => void

  constructor(onError: (error: unknown) => void) {
    this.#onError = onError
  }

  get areOpen(): boolean {
    return this.callbacks.length + this.shields.size > 0 || this.#current !== undefined
  }

  /** The callback that is running. */
  get current(): Deferred | undefined {
    return this.#current
  }

  /** Call it when the event loop is empty. Returns whether a shield or a callback was being awaited, in vain. */
  giveUpWaiting(): boolean {
    this.#giveUp?.()
    return this.#giveUp !== undefined
  }

  async awaitShields(): Promise<void> {
    for (const shield of this.shields) {
      await this.#await('shield()', shield, () => shield.ended)
      this.shields.delete(shield)
    }
  }

  /** Runs the callbacks, last first. `cause` is `undefined` if the script has succeeded. */
  async runCallbacks(cause: FailureCause | undefined): Promise<void> {
    for (let callback = this.#take(cause); callback; callback = this.#take(cause))
      await this.#await('defer()', callback, () => callback.call(cause))
  }

  /**
   * After `process.exit()` the event loop never turns again, so each callback gets only as far as its first `await`.
   * Returns a line for each shield and callback that has not ended.
   */
  runWithoutWaiting(cause: FailureCause | undefined): string[] {
    const unfinished = this.#begun()
    for (let callback = this.#take(cause); callback; callback = this.#take(cause)) {
      try {
        const result = callback.call(cause)
        // A command, whose promise is of another class, goes on without the script.
        if (result?.constructor === Promise && inspect(result, { depth: 0 }).includes('<pending>'))
          unfinished.push(`cut short: defer() at ${callback.place()}`)
      } catch (error) {
        this.#onError(error)
      }
    }
    return unfinished
  }

  /** Drops all that is left, and returns a line for each shield and callback that has not ended. */
  abandon(cause: FailureCause | undefined): string[] {
    const unfinished = this.#begun()
    for (let callback = this.#take(cause); callback; callback = this.#take(cause))
      unfinished.push(`not run: defer() at ${callback.place()}`)
    return unfinished
  }

  #begun(): string[] {
    const lines = [...this.shields].map(({ place }) => `cut short: shield() at ${place()}`)
    this.shields.clear()
    return this.#current ? [...lines, `cut short: defer() at ${this.#current.place()}`] : lines
  }

  #take(cause: FailureCause | undefined): Deferred | undefined {
    do this.#current = this.callbacks.pop()
    while (this.#current?.isOnlyForFailure && !cause)
    return this.#current
  }

  async #await(name: 'shield()' | 'defer()', duty: Deferred | Shield, start: () => unknown): Promise<void> {
    const stuck = new Promise((_, reject) => {
      this.#giveUp = () => reject(stuckError(name, duty))
    })
    try {
      // In the task, since awaiting a command would halt anywhere else.
      const race = (): unknown => Promise.race([start(), stuck])
      await (duty.task ? duty.task.run(race) : race())
    } catch (error) {
      notePlace(error, duty.task)
      this.#onError(error)
    }
    this.#giveUp = undefined
  }
}
