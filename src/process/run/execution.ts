import { type ChildProcess, type StdioOptions, spawn } from 'node:child_process'
import { Readable } from 'node:stream'
import { breakLikeAPipe, diedOfBrokenPipe, isReadDirectly } from '../../system/broken-pipe.ts'
import { GRACE_MILLISECONDS } from '../../system/process-tree.ts'
import { type Interruptible, releaseCommand, trackCommand } from '../../system/signals.ts'
import { isEnding, Stopper } from '../../system/stopper.ts'
import type { Ending, Recorder } from '../output/recorder.ts'
import { isVerbose, kill } from '../settings/context.ts'
import { type StreamName, TRANSPORT } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import type { Outlet } from '../streams/outlet.ts'
import { markAsCommandInput } from '../streams/sink.ts'
import { explainLaunchError, launch } from './launch.ts'

/** A command's process, from its start to the close of its output. */
export class Execution implements Interruptible {
  readonly child: ChildProcess
  /** What has gone wrong so far. */
  readonly ending: Ending = { code: null, signal: null, error: null }
  hasClosed = false
  readonly #plan: Plan
  readonly #recorder: Recorder
  readonly #stopper: Stopper
  readonly #onEnd: (ending: Ending) => void
  #farStop?: Promise<unknown>
  #farSignal?: NodeJS.Signals
  /** Set once the readers of a stream have gone. */
  #stderrSinceBreak?: string

  constructor(plan: Plan, stdio: StdioOptions, recorder: Recorder, onEnd: (ending: Ending) => void) {
    this.#plan = plan
    this.#recorder = recorder
    this.#onEnd = onEnd
    // Before the start, or a signal could come between the two and leave the command running.
    if (!plan.settings.detached) trackCommand(this)
    try {
      this.child = launch(plan, stdio)
    } catch (error) {
      releaseCommand(this, () => {})
      throw error
    }
    this.#stopper = new Stopper(this.child)
    // Input that the command does not read is no failure.
    if (this.child.stdin) markAsCommandInput(this.child.stdin)
    this.child.stdin?.on?.('error', () => {})
    this.child.on('close', (code, signal) => this.#closed(code, signal))
    this.child.on('error', (error: NodeJS.ErrnoException) => {
      this.ending.error ??= explainLaunchError(error, plan)
      if (this.child.pid === undefined) this.#closed(error.errno ?? null, null)
    })
  }

  /** Sends the output to the recorder and the outlet. */
  read(outlet: Outlet): void {
    for (const name of ['stdout', 'stderr'] as const) {
      const stream = this.child[name]
      if (stream) this.#readStream(name, stream, outlet)
    }
  }

  interrupt(signal: NodeJS.Signals): number[] {
    if (this.hasClosed) return []
    this.#stopFarSide(signal, false)
    return this.#stopper.send(signal)
  }

  /** Signals the whole tree, through `$.kill` if the script has replaced it. */
  async stop(signal: NodeJS.Signals, escalate: boolean): Promise<void> {
    const { settings } = this.#plan
    const { pid } = this.child
    if (pid === undefined || this.hasClosed) return
    if (escalate) this.#stopper.escalateLater(signal)
    if (settings.kill !== kill) return settings.kill(pid, signal)
    this.#stopFarSide(signal, escalate)
    // A signal that is only a message to the far side would end the client that carries the command.
    if (!settings[TRANSPORT] || escalate || isEnding(signal)) this.#stopper.send(signal)
    settings.log({ kind: 'kill', pid, signal, verbose: isVerbose(settings) })
  }

  /** Ends the command because of an error on the script's side. */
  fail(error: unknown): void {
    this.ending.error ??= error
    // If this fails too, the first error is still the one to report, and SIGKILL follows.
    this.stop('SIGTERM', true).catch(() => {})
  }

  #stopFarSide(signal: NodeJS.Signals, escalate: boolean): void {
    const program = this.#plan.settings[TRANSPORT]?.stopProgram(this.#plan.id, signal, escalate)
    if (!program) return
    if (escalate || isEnding(signal)) this.#farSignal = signal
    const child = spawn(program.file, program.args, { ...program, stdio: 'ignore', timeout: 2 * GRACE_MILLISECONDS })
    this.#farStop = new Promise((resolve) => child.on('error', resolve).on('exit', resolve))
  }

  #readStream(name: StreamName, stream: Readable, outlet: Outlet): void {
    stream.on('data', (chunk: Buffer | string) => {
      // The script may have set an encoding on the stream.
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, stream.readableEncoding ?? 'utf8') : chunk
      const isRead = outlet.isRead(name) || isReadDirectly(stream)
      if (name === 'stderr' && this.#stderrSinceBreak !== undefined)
        this.#stderrSinceBreak = `${this.#stderrSinceBreak}${bytes}`.slice(-4096)
      try {
        this.#recorder.received(name, bytes, isRead)
        outlet.write(name, bytes)
      } catch (error) {
        this.fail(error)
      }
    })
    stream.on('error', (error) => {
      // That is how Node destroys a stream when the script breaks out of `for await` on it.
      if (error.name !== 'AbortError') this.fail(error)
    })
    const onBroken = (): void => {
      this.#stderrSinceBreak ??= ''
    }
    // A replaced `spawn` may give a mock, which is no real stream.
    if (stream instanceof Readable) breakLikeAPipe(stream, this.child, () => outlet.isRead(name), onBroken)
    outlet.connect(name, stream)
  }

  #closed(code: number | null, signal: NodeJS.Signals | null = null): void {
    if (this.hasClosed) return
    this.hasClosed = true
    const since = this.#stderrSinceBreak
    const lostReaders = since !== undefined && code !== 0 && diedOfBrokenPipe(code, signal, since)
    // The client of a transport catches the signal, and exits with a code of its own.
    const status = this.#farSignal && code !== 0 ? { code: null, signal: this.#farSignal } : { code, signal }
    const finish = (): void => releaseCommand(this, () => this.#onEnd({ ...this.ending, ...status, lostReaders }))
    this.#stopper.whenQuiet(() => (this.#farStop ? void this.#farStop.then(finish) : finish()))
  }
}
