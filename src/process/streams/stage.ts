import type { StopRequest } from '../../launch/stop-request.ts'
import type { ProcessOutput } from '../output/process-output.ts'
import { skippedCommandOf } from '../settings/skipped.ts'

/** Why a pipeline failed: a command's output, or a stream's error. */
export interface Failure {
  reason: unknown
  origin: Stage
}

/** The first failure among the stages that write to a stage. The field says whether it came before that stage ended. */
export interface UpstreamFailure {
  beforeEnd?: Failure
  afterEnd?: Failure
}

let endings = 0

/** One link of a pipeline. It settles when it has ended and every stage that feeds it has settled. */
export abstract class Stage {
  readonly upstream = new Set<Stage>()
  readonly downstream = new Set<Stage>()
  settled = false
  /** zx or the script has ended the stage on purpose, so its failure is not reported as unhandled. */
  isDismissed = false
  failure?: Failure
  /** Set once the stage has settled: a command's own output, or for a stream that of the last command before it. */
  output?: ProcessOutput
  /** How many promise handlers the script has attached to this stage, including those of `catch()`. */
  #handlers = 0
  /** This stage's position in the order in which all stages have ended, or 0 if it has not ended. */
  #endedAt = 0
  #awaited = false
  #ownWaits = 0
  #isBound = false
  readonly #inherited: Failure[] = []
  readonly #onAwaited: (() => void)[] = []

  /** Decides whether this stage has failed, from its own result and the failures of the stages before it. */
  protected abstract findFailure(upstream: UpstreamFailure): Failure | undefined

  /** Lets the stage start, if it is halted. */
  protected unhalt(): void {}

  /** Ends this stage because its only reader was stopped. */
  stopWithReader(request: StopRequest): void {
    this.stopWriters(request)
  }

  /** Notes that the script has attached a handler, which will hear of a failure. */
  addHandler(): void {
    this.#handlers++
  }

  /** Notes that a handler has gone, as when the script leaves a `for await` loop early. */
  removeHandler(): void {
    this.#handlers--
    // The script has chosen to read no more. To await the stage afterwards is only to wait for its end.
    if (--this.#ownWaits === 0) this.#ownWaits = Number.NEGATIVE_INFINITY
  }

  /** Whether the script waits for this stage's own result, and not only for the end of its pipeline. */
  get isAwaitedItself(): boolean {
    return this.#ownWaits > 0
  }

  /** Whether a handler or a later stage will get this stage's failure. */
  get isObserved(): boolean {
    return this.#handlers > 0 || this.downstream.size > 0
  }

  /** Notes that the script waits for this stage, and so for those before it. */
  markAwaited({ isItself } = { isItself: true }): void {
    if (isItself) this.#ownWaits++
    this.#awaited = true
    for (const callback of this.#onAwaited.splice(0)) callback()
    for (const writer of this.upstream) writer.markAwaited({ isItself: false })
  }

  /** Notes that the script has declared this stage with `await using`, so its pipeline must not outlive the script. */
  markBound(): void {
    this.#isBound = true
  }

  get isBound(): boolean {
    return this.#isBound || [...this.downstream].some((stage) => stage.isBound)
  }

  whenAwaited(callback: () => void): void {
    if (this.isAwaited) callback()
    else this.#onAwaited.push(callback)
  }

  get isAwaited(): boolean {
    return this.#awaited || [...this.downstream].some((stage) => stage.isAwaited)
  }

  /** Whether the stage's rejection needs no handler, because the script hears of the failure at another stage. */
  get isReportedElsewhere(): boolean {
    const origin = this.failure?.origin
    if (this.downstream.size > 0 || this.isDismissed || origin?.isDismissed) return true
    return origin !== undefined && origin !== this && origin.#isHandled
  }

  get #isHandled(): boolean {
    return this.#handlers > 0 || [...this.downstream].some((stage) => stage.#isHandled)
  }

  /** Whether every stage before this one has run to its end and succeeded, whatever its `nothrow`. */
  get hasWholeInput(): boolean {
    return [...this.upstream].every(
      (stage) =>
        !stage.isDismissed && stage.output?.ok !== false && !skippedCommandOf(stage.output) && stage.hasWholeInput,
    )
  }

  /** Whether output of this stage arrives at `other`. */
  reaches(other: Stage): boolean {
    return this === other || [...this.downstream].some((stage) => stage.reaches(other))
  }

  link(reader: Stage): void {
    this.downstream.add(reader)
    reader.upstream.add(this)
  }

  /** Makes this stage fail as if a stage that feeds it had. */
  inheritFailure(failure: Failure): void {
    this.#inherited.push(failure)
  }

  unlink(reader: Stage): void {
    this.downstream.delete(reader)
    reader.upstream.delete(this)
    reader.#trySettle()
  }

  /** Lets every halted stage of the pipeline start. */
  run(visited = new Set<Stage>()): void {
    if (visited.has(this)) return
    visited.add(this)
    for (const stage of this.upstream) stage.run(visited)
    this.unhalt()
    for (const stage of this.downstream) stage.run(visited)
  }

  /**
   * Stops the stages that write to this one, unless they have another reader. A writer that prints nothing would never
   * notice the broken pipe, and would keep the pipeline waiting.
   */
  protected stopWriters(request: StopRequest): void {
    for (const writer of this.upstream) {
      const hasOtherReaders = [...writer.downstream].some((reader) => reader !== this && reader.#endedAt === 0)
      if (!hasOtherReaders) writer.stopWithReader(request)
    }
  }

  /** Called when this stage's own work is over. The stage settles once its writers have settled too. */
  protected end(): void {
    this.#endedAt ||= ++endings
    this.#trySettle()
  }

  #trySettle(): void {
    const writers = [...this.upstream]
    if (this.settled || this.#endedAt === 0 || writers.some((stage) => !stage.settled)) return
    // Report the stage that failed first: later stages often fail only because its output is missing.
    const [first] = writers
      .flatMap((stage) => stage.failure ?? [])
      .concat(this.#inherited)
      .sort((a, b) => a.origin.#endedAt - b.origin.#endedAt)
    const isEarlier = first !== undefined && first.origin.#endedAt < this.#endedAt
    this.settled = true
    this.output = writers.at(-1)?.output
    this.failure = this.findFailure(isEarlier ? { beforeEnd: first } : { afterEnd: first })
    this.reportOutcome()
    for (const reader of this.downstream) reader.#trySettle()
  }

  /** Resolves or rejects the promise that the script holds. */
  protected reportOutcome(): void {}
}
