import type { StopRequest } from '../../system/stop-request.ts'
import type { ProcessOutput } from '../output/process-output.ts'

/** Why a pipeline failed: a command's output, or a stream's error. */
export interface Failure {
  reason: unknown
  origin: Stage
}

/** The first failure among the stages that feed one, by whether it came before that stage had ended. */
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
  failure?: Failure
  /** The output of the command nearest to it, once it has settled. */
  output?: ProcessOutput
  /** How many handlers the script has attached to it, if only by `catch()`. */
  #handlers = 0
  /** Its place in the order in which all stages have ended, or 0 while it runs. */
  #endedAt = 0
  #awaited = false
  readonly #inherited: Failure[] = []
  readonly #onAwaited: (() => void)[] = []

  /** Works out the outcome, from the stage's own and from that of the stages before it. */
  protected abstract findFailure(upstream: UpstreamFailure): Failure | undefined

  /** Lets the stage go, if it is halted. */
  protected unhalt(): void {}

  /** Ends the stage because the only one that read it was stopped. */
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
  }

  /** Whether a handler or a later stage will get this stage's failure. */
  get isObserved(): boolean {
    return this.#handlers > 0 || this.downstream.size > 0
  }

  /** Notes that the script waits for this stage, and so for those before it. */
  markAwaited(): void {
    this.#awaited = true
    for (const callback of this.#onAwaited.splice(0)) callback()
    for (const writer of this.upstream) writer.markAwaited()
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
    if (this.downstream.size > 0) return true
    const origin = this.failure?.origin
    return origin !== undefined && origin !== this && origin.#isHandled
  }

  get #isHandled(): boolean {
    return this.#handlers > 0 || [...this.downstream].some((stage) => stage.#isHandled)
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

  /** Lets every halted stage of the pipeline go. */
  run(visited = new Set<Stage>()): void {
    if (visited.has(this)) return
    visited.add(this)
    for (const stage of this.upstream) stage.run(visited)
    this.unhalt()
    for (const stage of this.downstream) stage.run(visited)
  }

  /** A silent writer would keep a stopped pipeline waiting, so it stops too, unless something else reads it. */
  protected stopWriters(request: StopRequest): void {
    for (const writer of this.upstream) {
      const hasOtherReaders = [...writer.downstream].some((reader) => reader !== this && reader.#endedAt === 0)
      if (!hasOtherReaders) writer.stopWithReader(request)
    }
  }

  /** Says that the stage's own work is over. */
  protected end(): void {
    this.#endedAt ||= ++endings
    this.#trySettle()
  }

  #trySettle(): void {
    const writers = [...this.upstream]
    if (this.settled || this.#endedAt === 0 || writers.some((stage) => !stage.settled)) return
    // The first to fail is the cause: later stages often fail only for want of its output.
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

  /** Tells the script of the outcome. */
  protected reportOutcome(): void {}
}
