import type { ChildProcess } from 'node:child_process'
import type { Writable } from 'node:stream'
import { addWork, ending } from '../../ending/ending.ts'
import type { Task } from '../../ending/task.ts'
import type { StopOrder, Stopping, Work } from '../../ending/work.ts'
import type { StreamName } from '../../launch/destination.ts'
import { endsCommand, type StopRequest, TERMINATE } from '../../launch/stop-request.ts'
import { stdioEntries } from '../../os/descriptors.ts'
import { checkSignals } from '../../signals/signals.ts'
import { abortError, onAbort } from '../../support/abort.ts'
import { queueMicrotask } from '../../support/clock.ts'
import { after, parseDuration } from '../../support/duration.ts'
import { toError } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { assertKept } from '../output/capture.ts'
import { outputOf, withUpstreamFailure } from '../output/process-output.ts'
import { type Outcome, Recorder } from '../output/recorder.ts'
import { type Result, succeeded, timedOut } from '../output/result.ts'
import { type Channel, hasDefaultStdio } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { Inlet } from '../streams/inlet.ts'
import { Outlet } from '../streams/outlet.ts'
import { type Failure, Stage, type UpstreamFailure } from '../streams/stage.ts'
import { describeCommand, orderFor, setKeepsAlive } from './command-work.ts'
import { Execution } from './execution.ts'
import { launchOptionsOf } from './launch.ts'
import { isReadDirectly } from './lost-readers.ts'
import { takeUnshownPipelines } from './pipeline-text.ts'
import { scheduleStart } from './scheduler.ts'
import { shareStreams } from './shared-streams.ts'
import { assertFeedable, assertPiped, stdioFor } from './stdio.ts'
import { Turn } from './turn.ts'

/** The life of one asynchronous command: waiting, running, ended, and settled with its pipeline. */
export class Command extends Stage implements Work {
  readonly plan: Plan
  readonly #recorder: Recorder
  readonly inlet = new Inlet((error) => this.fail(error))
  readonly outlet = new Outlet((stream) => isReadDirectly(stream) || this.isAwaitedItself || stream.destroy())
  #execution?: Execution
  #isHalted: boolean
  #onSettled?: () => void
  readonly #onEnd: (() => void)[] = []
  #result?: Result
  /** How many things must still happen before the command may start, such as its values resolving. */
  #waitingFor = 0
  readonly #turn: Turn
  /** The `stdio` entries that the command started with. Empty until it starts. */
  #stdio: unknown[] = []
  #cancelTimer?: () => void
  #isCancelledEarly = false
  /** Set while the command does not keep the script alive. */
  #inBackground?: ChildProcess

  constructor(plan: Plan) {
    super()
    this.plan = plan
    this.#turn = new Turn(plan, () => this.start())
    this.#recorder = new Recorder(plan, () => this.downstream.size > 0)
    this.#isHalted = Boolean(plan.settings.halt)
  }

  get hasEnded(): boolean {
    return this.#result !== undefined
  }

  get isHalted(): boolean {
    return this.#isHalted
  }

  get task(): Task | undefined {
    return this.plan.task
  }

  get role(): Work['role'] {
    return this.isBound ? 'bound' : this.isAwaited && !this.#isHalted ? 'awaited' : 'background'
  }

  get command(): Work['command'] {
    return this.#execution && describeCommand(this.plan, this.#execution)
  }

  /** The command's process, once it has started. */
  get child(): ChildProcess | undefined {
    this.setKeepsAlive(true)
    this.#takeTurnNow()
    return this.#execution?.openStreams()
  }

  get pid(): number | undefined {
    this.#takeTurnNow()
    return this.#execution?.pid
  }

  get hasStarted(): boolean {
    return this.#execution !== undefined
  }

  /** Keeps the command from starting until `run()`. Does nothing if it has started already. */
  halt(): void {
    if (!this.#execution && !this.hasEnded) this.#isHalted = true
  }

  whenSettled(callback: () => void): void {
    this.#onSettled = callback
  }

  /** Writes the values into the command, and has it start as soon as it may. */
  prepare(args: unknown[]): void {
    const signal = this.plan.settings.signal ?? this.plan.settings.ac?.signal
    try {
      const filling = this.plan.fill(args)
      if (filling) this.#waitFor(filling)
      if (signal) this.#failOnAbort(signal)
      this.#whenEnded(addWork(this))
      const due = this.task?.dueCancellation()
      this.#isCancelledEarly = due !== undefined
      // Cancel a microtask later. A chained `.nothrow()` has not been called yet, and would undo `nothrow: false`.
      if (due) this.#waitFor(Promise.resolve().then(() => this.cancel(due)))
    } catch (error) {
      this.fail(error)
    }
    scheduleStart(this)
  }

  /** Made on demand: most commands are never aborted. */
  get abortController(): AbortController {
    const { settings } = this.plan
    if (settings.ac) return settings.ac
    const ac = new AbortController()
    this.plan.configure({ ac })
    if (!settings.signal) this.#failOnAbort(ac.signal)
    return ac
  }

  get abortSignal(): AbortSignal {
    return this.plan.settings.signal ?? this.abortController.signal
  }

  #failOnAbort(signal: AbortSignal): void {
    const abort = (): void => this.fail(abortError(signal), 'SIGTERM')
    if (signal.aborted) abort()
    else this.#whenEnded(onAbort(signal, abort))
  }

  cancel(error: Error): Promise<void> {
    this.isDismissed = true
    // With `nothrow`, the callback would go on to its next step.
    this.plan.configure({ nothrow: false })
    this.fail(error, 'SIGTERM')
    return new Promise((resolve) => this.#whenEnded(resolve))
  }

  interrupt(order: StopOrder): Stopping | undefined {
    this.isDismissed = true
    if (!this.#execution && !this.#isHalted) this.fail(ending.refusal, 'SIGTERM')
    return this.#execution?.interrupt(orderFor(this.plan, order))
  }

  /** A command that the script awaits or reads is never in the background. */
  setKeepsAlive(keepsAlive: boolean): void {
    if (this.#inBackground) setKeepsAlive(this.#inBackground, true)
    this.#inBackground = undefined
    const child = keepsAlive || this.isAwaited ? undefined : this.#execution?.openStreams()
    if (!child || [child.stdout, child.stderr].some((stream) => stream && isReadDirectly(stream))) return
    this.#inBackground = child
    setKeepsAlive(child, false)
    this.whenAwaited(() => this.setKeepsAlive(true))
  }

  /** Ends the command if it is still running, without that counting as an unhandled failure. */
  dismiss(request: StopRequest): Promise<void> {
    this.isDismissed = true
    return this.stop(request)
  }

  /** Whether the command will never start, because the script is ending or its item of `parallel()` is cancelled. */
  get isRefused(): boolean {
    return !this.#execution && (this.#isCancelledEarly || ending.halts(this.task))
  }

  start(): void {
    if (this.#isHalted || this.#execution || this.hasEnded || this.#waitingFor > 0) return
    const { plan } = this
    // A signal that came while the script was busy ends it before the command starts.
    checkSignals()
    if (ending.halts(this.task)) {
      this.interrupt({ groupHasIt: false })
      return
    }
    try {
      if (this.#mustWaitForTurn()) return
      const { inlet, outlet } = this
      const stdio = stdioFor(plan, {
        isAwaited: this.isAwaited,
        isFedByScript: inlet.isFedByScript,
        isConnected: [inlet.hasSource, outlet.isRead('stdout'), outlet.isRead('stderr')],
      })
      this.#stdio = stdioEntries(stdio)
      const shared = shareStreams(stdio, { isExplicit: !hasDefaultStdio(plan.settings), takesCopy: true })
      this.#whenEnded(shared.end)
      const options = launchOptionsOf(plan, shared.stdio)
      this.#recorder.started(plan.settings.dryRun ? takeUnshownPipelines(this) : undefined)
      const execution = new Execution(plan, options, {
        recorder: this.#recorder,
        outlet,
        shared,
        hasLivingWriter: () => this.#hasLivingWriter(),
        onEnd: this.#ended,
      })
      this.#execution = execution
      if (outlet.hasHadReaders) execution.openStreams()
      inlet.connect(() => execution.openStreams().stdin)
      this.setTimer(options.timeout)
    } catch (error) {
      this.fail(error)
    }
  }

  /**
   * Starts the timeout, counting from now. 0 cancels it. The timer runs until the earlier stages of the pipeline have
   * ended too. It also limits the wait in a destination's queue (see `Turn`), and restarts when the command starts.
   */
  setTimer(milliseconds: number): void {
    this.#cancelTimer?.()
    const execution = this.#execution
    if (milliseconds === 0 || !(execution || this.#turn.isAwaited) || this.settled) return
    this.#cancelTimer = after(milliseconds, () => {
      const signal = this.plan.settings.timeoutSignal ?? 'SIGTERM'
      if (!execution) {
        this.#endUnstarted({ code: null, signal, error: null, timedOutAfter: milliseconds })
        this.#whenEnded(() => this.stopWriters({ signal, forceKill: true }))
        return
      }
      if (execution.hasEnded && this.upstream.size === 0) return
      if (this.#result) this.#result = timedOut(this.#result, milliseconds, signal)
      else execution.markTimedOut(milliseconds)
      this.stop({ signal, forceKill: true }).catch((error) => this.fail(error))
    })
  }

  /** Sends a signal to the command. A terminating signal also ends the earlier stages that have no other reader. */
  async stop(request: StopRequest): Promise<void> {
    const isFinal = endsCommand(request)
    if (!this.#execution && isFinal) this.#endUnstarted({ code: null, signal: request.signal, error: null })
    const stopping = this.#execution?.stop(request)
    if (isFinal) this.#whenEnded(() => this.stopWriters(request))
    await stopping
  }

  override stopWithReader(request: StopRequest): void {
    this.stop(request).catch((error) => this.fail(error))
  }

  /** Ends the command, started or not, because of an error on the script's side. */
  fail(error: unknown, signal: NodeJS.Signals | null = null): void {
    if (this.#execution) this.#execution.fail(error)
    else this.#endUnstarted({ code: null, signal, error: toError(error), thrown: { value: error } })
    this.#whenEnded(() => this.stopWriters(TERMINATE))
  }

  /** The stream for pipes to write to. */
  input(): Writable {
    assertFeedable(this.plan.settings, this.#stdio)
    assertPiped('stdin', this.#stdio)
    return this.inlet.stream
  }

  /** The process's own stdin. Asking for it starts the command, with a pipe instead of the script's stdin. */
  stdin(): Writable | null | undefined {
    this.inlet.markFedByScript()
    this.start()
    assertFeedable(this.plan.settings, this.#stdio)
    // The process may still have a pipe, but zx uses that to send it a copy of the script's stdin.
    if (this.#stdio[0] === 'inherit') return null
    if (this.#execution || this.#isHalted) return this.child?.stdin
    return this.inlet.stream
  }

  /** Throws if a reader that joins now would miss some of a channel. */
  assertReadable(channel: Channel): void {
    assertPiped(channel, this.#stdio)
    if (channel === 'stderr' && this.plan.settings.tty)
      throw new Fail('Cannot pipe the stderr of a command with `tty`: all of its output is stdout.')
    assertKept(this.#recorder.capture.overflows, channel)
  }

  assertWatchable(): void {
    const [, ...outputs] = stdioEntries(this.plan.settings.stdio)
    if (outputs.slice(0, 2).every((entry) => (entry ?? 'pipe') !== 'pipe') && this.downstream.size === 0)
      throw new Fail("ready() cannot see this command's output. Give it $({ stdio: 'pipe' }).")
  }

  /** Shows a watcher the output so far, and all that follows. Returns the function that stops that. */
  watch(onOutput: (name: StreamName, chunk: Buffer | string) => void, onEnd: () => void): () => void {
    const { watchers, capture } = this.#recorder
    for (const name of ['stdout', 'stderr'] as const) for (const chunk of capture.store[name]) onOutput(name, chunk)
    watchers.add(onOutput)
    this.#whenEnded(onEnd)
    return () => void watchers.delete(onOutput)
  }

  /** Connects a reader, which first gets the output so far. */
  pipeTo(channel: Channel, target: Writable): void {
    this.assertReadable(channel)
    if (!this.hasEnded) this.#execution?.openStreams()
    for (const name of ['stdout', 'stderr'] as const)
      if (channel === name || channel === 'stdall') this.#recorder.piped.add(name)
    this.outlet.add(channel, target, this.#recorder.capture.store[channel])
  }

  protected override unhalt(): void {
    if (this.#isHalted) scheduleStart(this)
    this.#isHalted = false
  }

  protected findFailure({ beforeEnd, afterEnd }: UpstreamFailure): Failure | undefined {
    const result = this.#result as Result
    const inherited = beforeEnd ?? (succeeded(result) ? afterEnd : undefined)
    this.output = outputOf(inherited ? withUpstreamFailure(result, inherited.reason) : result)
    if (this.output.ok || this.plan.settings.nothrow) return undefined
    return { reason: this.output, origin: inherited?.origin ?? this }
  }

  protected override reportOutcome(): void {
    this.#cancelTimer?.()
    this.#onSettled?.()
  }

  #hasLivingWriter(): boolean {
    return [...this.upstream].some((writer) => writer instanceof Command && writer.#execution?.isAlive)
  }

  #whenEnded(callback: () => void): void {
    if (this.hasEnded) callback()
    else this.#onEnd.push(callback)
  }

  #mustWaitForTurn(): boolean {
    if (this.#turn.isAskedFor) return this.#turn.isAwaited
    this.#turn.ask(new Promise((resolve) => this.#whenEnded(resolve)), (error) => this.fail(error))
    if (this.#turn.isAwaited) this.setTimer(parseDuration(this.plan.settings.timeout || 0))
    return this.#turn.isAwaited
  }

  #takeTurnNow(): void {
    if (this.#waitingFor === 0 && !this.hasEnded) this.#turn.takeNow()
  }

  #waitFor(condition: Promise<unknown>): void {
    this.#waitingFor++
    const proceed = (): void => {
      this.#waitingFor--
      this.start()
    }
    condition.then(proceed, (error) => this.fail(error))
  }

  /** Ends a command that never started. It waits a microtask, so that a chained `.nothrow()` or `.pipe()` counts. */
  #endUnstarted(outcome: Outcome): void {
    this.#waitingFor++
    queueMicrotask(() => this.#ended(outcome))
  }

  readonly #ended = (outcome: Outcome): void => {
    if (this.hasEnded) return
    this.#result = this.#recorder.result(outcome)
    this.#isHalted = false
    for (const callback of this.#onEnd.splice(0)) callback()
    try {
      this.#recorder.ended(this.#result)
    } catch (error) {
      this.#result.error ??= error
    }
    this.inlet.close()
    this.outlet.close()
    this.end()
  }
}
