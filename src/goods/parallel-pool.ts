import { ending } from '../ending/ending.ts'
import { notePlace, notesOn } from '../ending/failure-notes.ts'
import { currentTask, Task } from '../ending/task.ts'
import { within } from '../process/api/within.ts'
import { describeFailure } from '../process/output/report.ts'
import { abortError } from '../support/abort.ts'
import { captureCallSite } from '../support/call-site.ts'
import { ItemFolders } from './item-folders.ts'
import { labelOf, listOf, nameOfItem } from './item-names.ts'

const MOST_LATER_FAILURES = 3

/** The options of `parallel()`. */
export interface ParallelOptions<Item> {
  /** How many callbacks run at once. By default the number of cores, and at least 4. */
  limit?: number
  /**
   * Puts `[label] ` before each line that zx prints for an item's commands. Give a function that makes an item's label,
   * one text for all items, or `true` to use the item itself.
   */
  label?: ((item: Item, index: number) => unknown) | string | boolean
  /** Runs every item even if some fail, and then rejects with an AggregateError. */
  keepGoing?: boolean
  /**
   * After a failure, starts no more items and lets those that are running finish. If more of them fail, it rejects with
   * an AggregateError.
   */
  letFinish?: boolean
}

export type Callback<Item, Result> = (item: Item, index: number) => Result

const byIndex = (a: { index: number }, b: { index: number }): number => a.index - b.index

/** One call of `parallel()`. */
export class Pool<Item, Result> {
  readonly #callback: Callback<Item, Result>
  readonly #options: ParallelOptions<Item>
  readonly #outer = currentTask()
  readonly #callSite = captureCallSite()
  readonly #folders = new ItemFolders(this.#callSite)
  /** Whether a failure leaves the other items alone. In a clean-up, each host must get its rollback. */
  readonly #sparesOthers: boolean
  readonly #results: Awaited<Result>[] = []
  readonly #failures: { index: number; name: string; error: unknown }[] = []
  /** The items that ended because another had failed. */
  readonly #cancelled: { index: number; name: string }[] = []
  #count = 0
  readonly #running = new Set<Task>()
  /** Set once the running items have been cancelled. */
  #stopped?: { error: unknown; commandsEnded: Promise<unknown> }
  #onChange: () => void = () => {}

  constructor(callback: Callback<Item, Result>, options: ParallelOptions<Item>) {
    this.#callback = callback
    this.#options = options
    this.#sparesOthers = Boolean(options.keepGoing || options.letFinish || this.#outer?.find('clean-up'))
  }

  stop(error: unknown): undefined {
    if (this.#stopped) return
    const cancellation = abortError(AbortSignal.abort(error))
    cancellation.message = 'Stopped, because another item of parallel() failed'
    this.#stopped = { error, commandsEnded: ending.work.cancel(this.#running, cancellation) }
    this.#onChange()
  }

  get #startsNoMore(): boolean {
    return (
      this.#stopped !== undefined ||
      (Boolean(this.#options.letFinish) && this.#failures.length > 0) ||
      ending.halts(this.#outer)
    )
  }

  async run(
    source: Iterator<Item> | AsyncIterator<Item>,
    limit: number,
    onDone: () => void,
  ): Promise<Awaited<Result>[]> {
    let sourceFailure: { error: unknown } | undefined
    try {
      for (let step = await this.#next(source); step && !step.done; step = await this.#next(source)) {
        this.#call(step.value, this.#count++).then(onDone)
        await this.#until(() => this.#running.size < limit || this.#startsNoMore)
      }
    } catch (error) {
      sourceFailure = { error }
      if (!this.#sparesOthers) this.stop(error)
    }
    // Not awaited: a busy async iterator finishes return() only after producing its next item, which may never come.
    if (this.#startsNoMore) (async () => source.return?.())().catch(() => {})
    await this.#until(() => this.#running.size === 0)
    await this.#stopped?.commandsEnded
    if (this.#stopped) throw this.#stopped.error
    if (sourceFailure) this.#failures.push({ index: this.#count, name: 'the list of items itself', ...sourceFailure })
    if (this.#failures.length === 1 && !this.#options.keepGoing) throw this.#failures[0]?.error
    if (this.#failures.length > 0) throw this.#aggregate()
    return this.#results
  }

  async #until(condition: () => unknown): Promise<void> {
    while (!condition()) {
      await new Promise<void>((resolve) => {
        this.#onChange = resolve
      })
    }
  }

  /** The iterator's next result, or `undefined` once no more items may start. */
  async #next(source: Iterator<Item> | AsyncIterator<Item>): Promise<IteratorResult<Item> | undefined> {
    if (this.#startsNoMore) return undefined
    const step = await new Promise<IteratorResult<Item> | undefined>((resolve, reject) => {
      this.#onChange = () => this.#startsNoMore && resolve(undefined)
      Promise.resolve(source.next()).then(resolve, reject)
    })
    return this.#startsNoMore ? undefined : step
  }

  async #call(item: Item, index: number): Promise<void> {
    const name = (): string => nameOfItem(this.#options.label, item, index)
    let task: Task | undefined
    try {
      const label = labelOf(this.#options.label, item, index)
      const own = new Task('item', this.#outer, { label, name: () => `item ${name()}` })
      task = own
      this.#running.add(task)
      this.#folders.enter(task)
      this.#results.length = index + 1
      this.#results[index] = await own.run(async () =>
        within(() => Reflect.apply(this.#callback, undefined, [item, index]) as Result),
      )
    } catch (error) {
      if (task?.isCancellation(error)) this.#cancelled.push({ index, name: name() })
      else {
        notePlace(error, task)
        this.#failures.push({ index, name: name(), error })
        // The script's end has stopped the other items already.
        if (ending.halts(this.#outer)) this.reportFailures()
        else if (!this.#sparesOthers) this.stop(error)
      }
    }
    if (task) {
      this.#running.delete(task)
      this.#folders.leave(task)
    }
    this.#onChange()
  }

  /** Prints the failures so far, because the script is ending and the pool will never reject. */
  reportFailures(): void {
    for (const { error } of this.#failures.splice(0)) ending.reportFailure(error)
  }

  #aggregate(): AggregateError {
    const failures = this.#failures.sort(byIndex)
    const errors = failures.map(({ error }) => error)
    return new AggregateError(
      errors,
      `${failures.length} of ${this.#count} items failed: ${listOf(failures, ({ name }) => name)}`,
    )
  }

  /** Notes on the pool's error what became of the items, which is what a person needs in order to resume. */
  noteSummary(error: unknown, items: Item[] | undefined): void {
    const named = (entries: { index: number; name: string }[]): string =>
      listOf(entries.sort(byIndex), ({ name }) => name)
    const unstarted = items?.map((item, index) => ({ item, index })).slice(this.#count)
    const isListCut = unstarted ? unstarted.length > 0 : this.#startsNoMore
    const isAllSaid = (this.#count <= 1 || this.#options.keepGoing) && this.#cancelled.length === 0 && !isListCut
    if (isAllSaid || this.#outer?.isCancellation(error)) return
    // Only the first failure is thrown. Another, such as that of a shield which has run on, must not vanish.
    const later = this.#stopped
      ? this.#failures.filter((each) => each.error !== error).slice(0, MOST_LATER_FAILURES)
      : []
    notesOn(error).summaries.push(() => {
      const lists = {
        failed: named(this.#failures),
        stopped: named(this.#cancelled),
        'never started': unstarted
          ? listOf(unstarted, ({ item, index }) => nameOfItem(this.#options.label, item, index))
          : isListCut && `any after the first ${this.#count}`,
      }
      const done =
        this.#count - this.#cancelled.length - this.#failures.filter(({ index }) => index < this.#count).length
      const lines = Object.entries(lists).flatMap(([name, list]) => (list ? `    ${name}: ${list}` : []))
      return [
        `parallel() at ${this.#callSite()} finished ${done}${items ? ` of ${items.length}` : ''} items`,
        ...lines,
        ...later.map((each) => `and then ${describeFailure(each.error)}`),
      ].join('\n')
    })
  }
}
