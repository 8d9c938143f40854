import type { ChildProcess } from 'node:child_process'
import { Readable } from 'node:stream'
import type { StopOrder, Stopping } from '../../ending/work.ts'
import type { Exit, LaunchOptions, RunningCommand, StreamName } from '../../launch/destination.ts'
import { livingAmong } from '../../launch/process-tree.ts'
import { type StopRequest, TERMINATE } from '../../launch/stop-request.ts'
import { warnIfInitIsNeeded } from '../../signals/init.ts'
import { holdSignals, timeToHearSignalOf } from '../../signals/signals.ts'
import { clearInterval, setInterval, setTimeout } from '../../support/clock.ts'
import type { HiddenPrompt } from '../../terminal/hidden-prompt.ts'
import type { Outcome, Recorder } from '../output/recorder.ts'
import { isVerbose, kill } from '../settings/context.ts'
import type { Plan } from '../settings/plan.ts'
import type { Outlet } from '../streams/outlet.ts'
import { relay } from '../streams/relay.ts'
import { markAsCommandInput } from '../streams/sink.ts'
import { diedOfBrokenPipe } from './broken-pipe-death.ts'
import { interruptAndShow } from './command-work.ts'
import { replacementOf, shellCommandOf } from './launch.ts'
import { isReadDirectly, onReadersLost } from './lost-readers.ts'
import type { SharedStreams } from './shared-streams.ts'

const KEPT_AFTER_BREAK = 4096
const PROMPT_CHECK_MILLISECONDS = 100

/** What a command's process is connected to. */
interface Connections {
  recorder: Recorder
  outlet: Outlet
  shared: SharedStreams
  /** Whether a command that pipes into this one is still running. */
  hasLivingWriter(): boolean
  onEnd(outcome: Outcome): void
}

/** A command's process, from its start to the close of its output. */
export class Execution {
  readonly #plan: Plan
  readonly #recorder: Recorder
  readonly #running: RunningCommand
  readonly #outlet: Outlet
  readonly #prompt?: HiddenPrompt
  readonly #hasLivingWriter: () => boolean
  #child?: ChildProcess
  #hasEnded = false
  #wasStopped = false
  /** The first error on the script's side, such as an abort. */
  #error: unknown
  #timedOutAfter?: number
  /** The end of what the command has printed on stderr since a stream lost its readers. Unset until that happens. */
  #stderrSinceBreak?: string

  constructor(
    plan: Plan,
    options: Omit<LaunchOptions, 'onOutput'>,
    { recorder, outlet, shared, hasLivingWriter, onEnd }: Connections,
  ) {
    this.#outlet = outlet
    this.#hasLivingWriter = hasLivingWriter
    this.#prompt = shared.prompt
    this.#plan = plan
    this.#recorder = recorder
    warnIfInitIsNeeded()
    // Catch signals first: one that came just after the start would leave the command running.
    const release = holdSignals()
    try {
      this.#running = plan.destination.start(shellCommandOf(plan), {
        ...options,
        ownSpawn: replacementOf(plan, 'spawn'),
        onOutput: (name, chunk) => this.#received(name, chunk, { hasReader: false }),
      })
    } catch (error) {
      release()
      throw error
    }
    if (this.#running.hasChild()) this.openStreams()
    const { prompt, copy } = shared
    const stdin = copy && this.openStreams().stdin
    if (stdin) copy?.pumpInto(stdin, (error) => this.fail(error))
    const timer =
      prompt && setInterval(() => prompt.check(() => this.findProcesses()), PROMPT_CHECK_MILLISECONDS).unref()
    this.#running.whenEnded((exit) => {
      clearInterval(timer)
      this.#hasEnded = true
      const end = (): void => release(() => onEnd(this.#outcomeOf(exit)))
      const wait = this.#wasStopped ? 0 : timeToHearSignalOf(exit)
      if (wait > 0) setTimeout(end, wait)
      else end()
    })
  }

  get pid(): number | undefined {
    return this.#running.pid
  }

  get hasEnded(): boolean {
    return this.#hasEnded
  }

  /** Returns the ChildProcess, and from then on reads the output through its streams. Pipes need those streams too. */
  openStreams(): ChildProcess {
    if (this.#child) return this.#child
    const child = this.#running.child()
    this.#child = child
    // Input that the command does not read is no failure.
    if (child.stdin) markAsCommandInput(child.stdin)
    child.stdin?.on?.('error', () => {})
    for (const name of ['stdout', 'stderr'] as const) {
      const stream = child[name]
      if (stream) this.#readStream(name, stream)
    }
    return child
  }

  findProcesses(): number[] {
    return this.#running.findProcesses()
  }

  interrupt(order: Required<StopOrder>): Stopping {
    return interruptAndShow(this.#running, order, ({ isBlocked }) => {
      // This first call keeps the output that is read below away from the thread pool.
      if (isBlocked) this.#outlet.flushToFiles()
      // The script will write no more. Close stdin, or a command that reads to its end would never exit.
      if (this.#child?.stdin?.destroyed === false && !this.#hasLivingWriter()) this.#child.stdin.destroy?.()
      this.#running.showOutput()
      if (isBlocked) this.#outlet.flushToFiles()
    })
  }

  get isAlive(): boolean {
    return !this.#hasEnded && livingAmong(this.findProcesses()).length > 0
  }

  /** Signals the whole tree, through `$.kill` if the script has replaced it. */
  async stop(request: StopRequest): Promise<void> {
    const { settings } = this.#plan
    const { pid } = this
    const { signal } = request
    if (pid === undefined || this.#hasEnded) return
    this.#wasStopped = true
    if (settings.kill !== kill) {
      if (request.forceKill) this.#running.forceKillLater(signal)
      return settings.kill(pid, signal)
    }
    this.#running.stop(request)
    settings.log({ kind: 'kill', pid, signal, verbose: isVerbose(settings) })
  }

  markTimedOut(milliseconds: number): void {
    this.#timedOutAfter = milliseconds
  }

  /** Ends the command because of an error on the script's side. */
  fail(error: unknown): void {
    this.#error ??= error
    // If this fails too, the first error is still the one to report, and SIGKILL follows.
    this.stop(TERMINATE).catch(() => {})
  }

  #received(name: StreamName, bytes: Buffer, reading: { hasReader: boolean }): void {
    if (name === 'stderr' && this.#stderrSinceBreak !== undefined)
      this.#stderrSinceBreak = `${this.#stderrSinceBreak}${bytes}`.slice(-KEPT_AFTER_BREAK)
    try {
      this.#prompt?.add(bytes, { isShown: this.#recorder.shows(name) || this.#outlet.isShown(name) })
      this.#recorder.received(name, bytes, reading)
      this.#outlet.write(name, bytes)
    } catch (error) {
      this.fail(error)
    }
  }

  #readStream(name: StreamName, stream: Readable): void {
    const outlet = this.#outlet
    stream.on('data', (chunk: Buffer | string) => {
      // The script may have set an encoding on the stream.
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, stream.readableEncoding ?? 'utf8') : chunk
      this.#received(name, bytes, { hasReader: outlet.isRead(name) || isReadDirectly(stream) })
      if (this.#recorder.wantsOnlyEndOf(name) && !isReadDirectly(stream)) relay(stream, outlet.directDescriptor(name))
    })
    stream.on('error', (error) => {
      // That is how Node destroys a stream when the script breaks out of `for await` on it.
      if (error.name !== 'AbortError') this.fail(error)
    })
    const breakPipe = (destroy: () => void): void => {
      this.#stderrSinceBreak ??= ''
      this.#running.breakPipe(stream, destroy)
    }
    // A replaced `spawn` may give a mock, which is no real stream.
    if (stream instanceof Readable) onReadersLost(stream, () => outlet.isRead(name), breakPipe)
    outlet.connect(name, stream)
  }

  #outcomeOf(exit: Exit): Outcome {
    const { code, signal, error } = exit
    const since = this.#stderrSinceBreak
    const lostReaders = since !== undefined && code !== 0 && diedOfBrokenPipe(exit, this.#plan.text, since)
    return { code, signal, error: this.#error ?? error ?? null, timedOutAfter: this.#timedOutAfter, lostReaders }
  }
}
