// The registry of what the script has under way: commands, sleeps, questions, downloads and calls of `parallel()`.
import type { Task } from './task.ts'

/** How to stop a command because the script is ending. */
export interface StopOrder {
  /** The signal that the script has got. Without one, the command gets its own `killSignal`. */
  signal?: NodeJS.Signals
  /** The signal went to the script's whole process group, so the commands in that group have had it. */
  groupHasIt: boolean
}

/** A command that has been told to stop. */
export interface Stopping {
  /** Does what is due. `'ignoring'` means that all which is left of the command ignores the signal. */
  check(loop: { isBlocked: boolean }): 'running' | 'ignoring' | 'ended'
  kill(): void
}

export interface Work {
  readonly task: Task | undefined
  /** How the script depends on it. It is `'bound'` if it was declared with `await using`. */
  readonly role: 'awaited' | 'bound' | 'background' | 'question'
  /** Ends it, and makes it fail with `error`. A command returns a promise that resolves once it has ended. */
  cancel(error: Error): Promise<unknown> | undefined
  /** Takes the place of `cancel` when the script is ending. */
  interrupt?(order: StopOrder): Stopping | undefined
  /** Set for a command, while it has a process. Its text has no secrets in it. */
  readonly command?: { text: string; isDetached: boolean; findProcesses(): number[] }
  /** Sets whether the script stays alive for it, if it is in the background. */
  setKeepsAlive?(keepsAlive: boolean): void
}

export class WorkRegistry {
  readonly #all = new Set<Work>()

  /** Returns the function to call when the work has ended. */
  add(work: Work): () => void {
    this.#all.add(work)
    return () => void this.#all.delete(work)
  }

  list(): Work[] {
    return [...this.#all]
  }

  /** Cancels items of `parallel()` and their work, and resolves when their commands have ended. */
  cancel(items: ReadonlySet<Task | undefined>, error: Error): Promise<unknown> {
    for (const item of items) item?.cancel(error)
    const theirs = this.list().filter(({ task }) => task && items.has(task.cancelledWith))
    return Promise.all(theirs.map((work) => work.cancel(error)))
  }
}
