// The working folders of the items of one `parallel()`. The process has only one, so zx keeps each item's own.

import { currentTask, type Task } from '../ending/task.ts'
import { folderProblem } from '../os/folders.ts'
import { currentSettings } from '../process/settings/context.ts'
import { warnOnce } from '../process/settings/log.ts'
import { CONTEXT_FOLDER } from '../process/settings/options.ts'

let hasAnyMoved = false

/**
 * Before a deferred callback: makes `fs` agree with the callback's commands. An item may have deferred it in a folder of
 * its own, or have been halted there.
 */
export function enterFolderOfCommands(): void {
  const folder = currentSettings()[CONTEXT_FOLDER]
  if (hasAnyMoved && !folderProblem(folder)) process.chdir(folder)
}

export class ItemFolders {
  readonly #outer = currentTask()?.find('item')?.folder
  readonly #callSite: () => string
  /** Each running item, with its folder if it has called `cd()`. */
  readonly #running = new Map<Task, string | undefined>()
  /** Where the script was before the first item moved. */
  #start?: string

  constructor(callSite: () => string) {
    this.#callSite = callSite
  }

  enter(task: Task): void {
    let own: string | undefined
    task.folder = {
      get: () => own ?? this.#start ?? this.#outer?.get(),
      move: (from, to) => {
        own = to
        hasAnyMoved = true
        if (!this.#running.has(task)) return
        this.#start ??= from
        this.#running.set(task, to)
        this.#outer?.move(this.#start, this.#start)
        this.#warnIfShared()
      },
    }
    this.#running.set(task, undefined)
    this.#warnIfShared()
  }

  /** Moves the process back, once no item that has moved it is running. */
  leave(task: Task): void {
    const hasMoved = this.#running.get(task) !== undefined
    this.#running.delete(task)
    const folder = hasMoved && (this.#moved().at(-1) ?? this.#start)
    if (folder && !folderProblem(folder)) process.chdir(folder)
  }

  #moved(): string[] {
    return [...this.#running.values()].filter((folder) => folder !== undefined)
  }

  #warnIfShared(): void {
    if (this.#start === undefined || this.#running.size < 2 || this.#moved().length === 0 || currentSettings().quiet)
      return
    const problem = 'an item of parallel() calls cd() while others run. Their commands keep their own folders'
    warnOnce(
      `${problem}, but fs has one for the whole script. Use $.cd(), and absolute paths for fs.`,
      this.#callSite(),
    )
  }
}
