import type { Plan } from '../settings/plan.ts'

/** A command's place in the queue of a destination that limits how many start at once, as ssh does. */
export class Turn {
  readonly #plan: Plan
  readonly #start: () => void
  #state: 'unasked' | 'waiting' | 'come' = 'unasked'

  /** `start` is called when the command's turn comes, but only if the command had to wait. */
  constructor(plan: Plan, start: () => void) {
    this.#plan = plan
    this.#start = start
  }

  get isAskedFor(): boolean {
    return this.#state !== 'unasked'
  }

  get isAwaited(): boolean {
    return this.#state === 'waiting'
  }

  /** Joins the destination's queue, if it has one. `ended` resolves when the command has ended. */
  ask(ended: Promise<void>, onError: (error: unknown) => void): void {
    this.#state = 'come'
    const turn = this.#plan.destination.takeTurn?.(this.#plan.id, ended)
    if (turn) this.#state = 'waiting'
    turn?.then(() => this.#come(), onError)
  }

  /** Starts the command without waiting for its turn, because the script is reading its `pid` or `child` right now. */
  takeNow(): void {
    if (!this.isAwaited) return
    this.#plan.destination.takeTurnNow?.(this.#plan.id)
    this.#come()
  }

  #come(): void {
    this.#state = 'come'
    this.#start()
  }
}
