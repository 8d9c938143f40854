import type { StdioOptions } from 'node:child_process'
import type { Writable } from 'node:stream'
import { abortError, onAbort } from '../../support/abort.ts'
import { after, parseDuration } from '../../support/duration.ts'
import { toError } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { isReadDirectly } from '../../system/broken-pipe.ts'
import { isEnding } from '../../system/stopper.ts'
import { assertKept } from '../output/capture.ts'
import { outputOf, ProcessOutput, resultOf } from '../output/process-output.ts'
import { type Ending, Recorder } from '../output/recorder.ts'
import { type Result, succeeded, timedOut } from '../output/result.ts'
import { type Channel, TRANSPORT } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { Inlet } from '../streams/inlet.ts'
import { Outlet } from '../streams/outlet.ts'
import { type Failure, Stage } from '../streams/stage.ts'
import { Execution } from './execution.ts'
import { explainLaunchError } from './launch.ts'
import { scheduleStart } from './scheduler.ts'

/** A stage's result with the failure of an earlier stage in place of its own ending. */
function carrying(result: Result, { reason }: Failure): Result {
  const own = { ...result, lostReaders: false }
  if (!(reason instanceof ProcessOutput)) return { ...own, code: null, signal: null, error: toError(reason) }
  const failedStage = resultOf(reason)
  const { code, signal, error, timedOutAfter } = failedStage
  return { ...own, code, signal, error, timedOutAfter, failedStage }
}

/** The life of one asynchronous command: waiting, running, ended, and settled with its pipeline. */
export class Command extends Stage {
  readonly plan: Plan
  readonly recorder: Recorder
  readonly inlet = new Inlet((error) => this.fail(error))
  readonly outlet = new Outlet((stream) => isReadDirectly(stream) || stream.destroy())
  execution?: Execution
  isHalted: boolean
  onSettled: () => void = () => {}
  readonly #onEnd: (() => void)[] = []
  #result?: Result
  #waitingFor = 0
  #isAdmitted = false
  #inheritsStdin = false
  #cancelTimer?: () => void

  constructor(plan: Plan) {
    super()
    this.plan = plan
    this.recorder = new Recorder(plan)
    this.isHalted = Boolean(plan.settings.halt)
  }

  get hasEnded(): boolean {
    return this.#result !== undefined
  }

  /** Writes the values into the command, and has it start as soon as it may. */
  prepare(args: unknown[]): void {
    const signal = this.plan.settings.signal ?? this.plan.settings.ac?.signal
    try {
      const filling = this.plan.fill(args)
      if (filling) this.#waitFor(filling)
      if (signal) this.#watch(signal)
    } catch (error) {
      this.fail(error)
    }
    scheduleStart(this)
  }

  /** Made on demand: most commands are never aborted. */
  get abortController(): AbortController {
    const { settings } = this.plan
    if (settings.ac) return settings.ac
    settings.ac = new AbortController()
    if (!settings.signal) this.#watch(settings.ac.signal)
    return settings.ac
  }

  get abortSignal(): AbortSignal {
    return this.plan.settings.signal ?? this.abortController.signal
  }

  #watch(signal: AbortSignal): void {
    const abort = (): void => this.fail(abortError(signal), 'SIGTERM')
    if (signal.aborted) abort()
    else this.#whenEnded(onAbort(signal, abort))
  }

  start(): void {
    if (this.isHalted || this.execution || this.hasEnded || this.#waitingFor > 0 || !this.#admit()) return
    const { plan } = this
    try {
      const timeout = parseDuration(plan.settings.timeout || 0)
      this.#inheritsStdin = plan.hasDefaultStdio && !this.inlet.isFed && this.isAwaited
      const stdio: StdioOptions = this.#inheritsStdin ? ['inherit', 'pipe', 'pipe'] : plan.settings.stdio
      this.recorder.started()
      this.execution = new Execution(plan, stdio, this.recorder, this.#ended)
      this.execution.read(this.outlet)
      this.inlet.connect(this.execution.child)
      this.setTimer(timeout)
    } catch (error) {
      this.fail(explainLaunchError(error, plan))
    }
  }

  /** Counts from now, and until the pipeline before it has ended too. 0 cancels the timeout. */
  setTimer(milliseconds: number): void {
    this.#cancelTimer?.()
    const { execution } = this
    if (milliseconds === 0 || !execution || this.settled) return
    this.#cancelTimer = after(milliseconds, () => {
      const signal = this.plan.settings.timeoutSignal ?? 'SIGTERM'
      if (execution.hasClosed && this.upstream.size === 0) return
      if (this.#result) this.#result = timedOut(this.#result, milliseconds, signal)
      else execution.ending.timedOutAfter = milliseconds
      this.stop(signal, true).catch((error) => this.fail(error))
    })
  }

  /** Sends a signal to the command. One that ends it also ends the commands that only write to it. */
  async stop(signal: NodeJS.Signals, escalate: boolean): Promise<void> {
    const isFinal = escalate || isEnding(signal)
    if (!this.execution && isFinal) this.#endUnstarted({ code: null, signal, error: null })
    const stopping = this.execution?.stop(signal, escalate)
    if (isFinal) this.#whenEnded(() => this.stopWriters(signal, escalate))
    await stopping
  }

  override stopWithReader(signal: NodeJS.Signals, escalate: boolean): void {
    this.stop(signal, escalate).catch((error) => this.fail(error))
  }

  /** Ends the command, started or not, because of an error on the script's side. */
  fail(error: unknown, signal: NodeJS.Signals | null = null): void {
    if (this.execution) this.execution.fail(error)
    else this.#endUnstarted({ code: null, signal, error: toError(error) })
    this.#whenEnded(() => this.stopWriters('SIGTERM', true))
  }

  /** The stream for pipes to write to. */
  input(): Writable {
    this.#assertFeedable()
    return this.inlet.stream
  }

  /** The process's own stdin. Asking for it counts as feeding the command, and starts it. */
  stdin(): Writable | null | undefined {
    this.inlet.isWanted = true
    this.start()
    this.#assertFeedable()
    if (this.execution || this.isHalted) return this.execution?.child.stdin
    return this.inlet.stream
  }

  #assertFeedable(): void {
    if (!this.#inheritsStdin) return
    throw new Fail(
      "The command reads the script's stdin, because it was awaited when it started and nothing fed it. " +
        "To feed it later, start it with $({ stdio: 'pipe' }).",
    )
  }

  assertKept(channel: Channel): void {
    assertKept(this.recorder.capture.overflows, channel)
  }

  /** Connects a reader, which first gets the output so far. */
  pipeTo(channel: Channel, target: Writable): void {
    this.assertKept(channel)
    this.outlet.add(channel, target, this.recorder.capture.store[channel])
  }

  protected override release(): void {
    if (this.isHalted) scheduleStart(this)
    this.isHalted = false
  }

  protected conclude(earlier: Failure | undefined, later: Failure | undefined): Failure | undefined {
    const result = this.#result as Result
    const inherited = earlier ?? (succeeded(result) ? later : undefined)
    this.output = outputOf(inherited ? carrying(result, inherited) : result)
    if (this.output.ok || this.plan.settings.nothrow) return undefined
    return { reason: this.output, origin: inherited?.origin ?? this }
  }

  protected override announce(): void {
    this.#cancelTimer?.()
    this.onSettled()
  }

  #whenEnded(callback: () => void): void {
    if (this.hasEnded) callback()
    else this.#onEnd.push(callback)
  }

  #admit(): boolean {
    const transport = this.#isAdmitted ? undefined : this.plan.settings[TRANSPORT]
    this.#isAdmitted = true
    const turn = transport?.admit(this.plan.id, new Promise<void>((resolve) => this.#whenEnded(resolve)))
    if (turn) this.#waitFor(turn)
    return turn === undefined
  }

  #waitFor(condition: Promise<unknown>): void {
    this.#waitingFor++
    const proceed = (): void => {
      this.#waitingFor--
      this.start()
    }
    condition.then(proceed, (error) => this.fail(error))
  }

  /** Ends a microtask later, so that a chained `.nothrow()` or `.pipe()` still counts. */
  #endUnstarted(ending: Ending): void {
    this.#waitingFor++
    queueMicrotask(() => this.#ended(ending))
  }

  readonly #ended = (ending: Ending): void => {
    if (this.hasEnded) return
    this.#result = this.recorder.result(ending)
    this.isHalted = false
    for (const callback of this.#onEnd.splice(0)) callback()
    try {
      this.recorder.ended(this.#result)
    } catch (error) {
      this.#result.error ??= error
    }
    this.inlet.close()
    this.outlet.close()
    this.end()
  }
}
