import type { ChildProcess, IOType, StdioOptions } from 'node:child_process'
import type { Readable, Writable } from 'node:stream'
import { compat } from '../../support/compat.ts'
import { type Duration, parseDuration } from '../../support/duration.ts'
import { Fail } from '../../support/fail.ts'
import type { ProcessOutput } from '../output/process-output.ts'
import type { Command } from '../run/command.ts'
import { currentSettings, isVerbose } from '../settings/context.ts'
import { type BaseOptions, type Channel, IS_DEFERRED } from '../settings/options.ts'
import { SKIPPED_COMMAND, skippedOutputError } from '../settings/skipped.ts'
import { iterateLines } from './line-iterator.ts'
import { actAsCommand, type PipeContext, pipe, STAGE, stageOf, unpipe } from './pipe.ts'
import { actAsWritable } from './writable-face.ts'

export type ProcessStage = 'initial' | 'halted' | 'running' | 'fulfilled' | 'rejected'
type Handler<In, Out> = ((value: In) => PromiseLike<Out> | Out) | undefined | null

/** A stream that a pipeline writes to. Awaiting it waits for the whole pipeline. */
export type PromisifiedStream<D extends Writable = Writable> = D &
  Pick<Promise<ProcessOutput & D>, 'then' | 'catch' | 'finally'> & {
    /** Starts the halted commands before it. */
    run(): void
    pipe: PipeMethod
  }

// biome-ignore-start lint/suspicious/noExplicitAny: zx's public type
export interface PipeMethod {
  (dest: TemplateStringsArray, ...args: any[]): ProcessPromise
  (file: string): PromisifiedStream
  <D extends Writable>(dest: D): PromisifiedStream<D>
  <D extends ProcessPromise>(dest: D): D
}
// biome-ignore-end lint/suspicious/noExplicitAny: zx's public type

const PIPE_CONTEXT = Symbol('pipe context')

function commandOf(promise: ProcessPromise): Command {
  const command = stageOf(promise)
  if (!command) throw new Fail('Inappropriate usage. Apply $ instead of direct instantiation.')
  return command as Command
}

function isHalted(this: ProcessPromise): boolean {
  return commandOf(this).isHalted
}

/** Keeps a rejection from counting as unhandled, without telling the command that the script has a handler. */
export function markHandled(promise: Promise<unknown>): void {
  Promise.prototype.then.call(promise, undefined, () => {})
}

export function promiseFor(command: Command, context: PipeContext): ProcessPromise {
  const promise = new ProcessPromise((resolve, reject) => {
    command.whenSettled(() => {
      if (command.failure && command.isReportedElsewhere) markHandled(promise)
      if (command.failure) reject(command.output)
      else resolve(command.output as ProcessOutput)
    })
  })
  return Object.defineProperties(promise, {
    [STAGE]: { value: command },
    [PIPE_CONTEXT]: { value: context },
    [SKIPPED_COMMAND]: { get: () => (command.plan.isSkipped ? command.plan.text || ' ' : undefined) },
  })
}

/** A command that `$` has made. Await it for its output. */
export class ProcessPromise extends Promise<ProcessOutput> {
  /** For a promise made by `catch()` or `finally()`: the command that awaiting it waits for. */
  #waitsFor?: Command

  get #command(): Command {
    return commandOf(this)
  }

  /** Starts the command now, if it was waiting only for the end of the script's synchronous run. */
  #startNow(): Command {
    this.#command.start()
    return this.#command
  }

  #set(options: Partial<BaseOptions>): this {
    this.#command.plan.configure(options)
    return this
  }

  /** Starts a halted command, and the rest of its pipeline. */
  run(): this {
    this.#command.run()
    return this
  }

  /** Ends the command and all that it started, through its `AbortController`. */
  abort(reason?: string): void {
    const command = this.#startNow()
    if (command.plan.isSkipped) return
    if (command.settled) throw new Fail('Too late to abort the process.')
    if (command.abortSignal !== command.abortController.signal)
      throw new Fail('The signal is controlled by another process.')
    if (command.isHalted) throw new Fail('Trying to abort a process without creating one.')
    command.abortController.abort(reason)
  }

  /** Sends a signal to the command and to all that it started. */
  kill(signal?: NodeJS.Signals | null): Promise<void> {
    const command = this.#startNow()
    // Deferred work cannot know whether a signal or a failure has ended the command first.
    const isDeferred = currentSettings()[IS_DEFERRED]
    if (command.plan.isSkipped || (command.settled && (isDeferred || compat('ignoresLateKill'))))
      return Promise.resolve()
    if (command.settled) throw new Fail('Too late to kill the process.')
    if (command.isHalted) throw new Fail('Trying to kill a process without creating one.')
    if (command.hasStarted && !command.pid) throw new Fail('The process pid is undefined.')
    const request = { signal: signal || command.plan.settings.killSignal || 'SIGTERM', forceKill: false }
    return isDeferred ? command.dismiss(request) : command.stop(request)
  }

  /**
   * Stops the command if it still runs, and waits for its end.
   *
   * @example await using tunnel = $`ssh -N -L 5432:localhost:5432 ${host}`
   */
  async [Symbol.asyncDispose](): Promise<void> {
    const command = this.#command
    if (command.settled) return
    await command.dismiss({ signal: command.plan.settings.killSignal || 'SIGTERM', forceKill: true })
    await Promise.prototype.then.call(this, undefined, () => {})
  }

  /** Chooses the command's standard streams. */
  stdio(stdin: IOType | StdioOptions, stdout: IOType = 'pipe', stderr: IOType = 'pipe'): this {
    return this.#set({ stdio: Array.isArray(stdin) ? stdin : [stdin, stdout, stderr] })
  }

  /** Resolves with the output even if the command fails. */
  nothrow(v = true): this {
    return this.#set({ nothrow: v })
  }

  /** Prints nothing, not even the command's stderr. */
  quiet(v = true): this {
    return this.#set({ quiet: v })
  }

  /** Prints the command and its output. */
  verbose(v = true): this {
    return this.#set({ verbose: v })
  }

  /** Ends the command after a time, which for a running one counts from now. 0 cancels it. */
  timeout(d: Duration = 0, signal?: NodeJS.Signals): this {
    const timeout = parseDuration(d)
    this.#command.setTimer(timeout)
    return this.#set(signal ? { timeout, timeoutSignal: signal } : { timeout })
  }

  /** @deprecated Does nothing, except with `--compat=7`. Use ``$({ halt: true })`cmd` ``. */
  halt(): this {
    if (compat('haltsByMethod')) this.#command.halt()
    return this
  }

  /** Names the command in log entries. */
  get id(): string {
    return this.#command.plan.id
  }

  get pid(): number | undefined {
    return this.#startNow().pid
  }

  /** The command's text, with its values quoted. */
  get cmd(): string {
    return this.#command.plan.text
  }

  /** `cmd` with the prefix and the postfix. */
  get fullCmd(): string {
    return this.#command.plan.fullText
  }

  /** The folder that it runs in. */
  get cwd(): string {
    return this.#command.plan.folder
  }

  get child(): ChildProcess | undefined {
    return this.#startNow().child
  }

  /** Throws if the command reads the script's own stdin. */
  get stdin(): Writable {
    return this.#command.stdin() as Writable
  }

  get stdout(): Readable {
    return this.#readable().child?.stdout as Readable
  }

  get stderr(): Readable {
    return this.#readable().child?.stderr as Readable
  }

  /** The exit code, whether the command fails or not. */
  get exitCode(): Promise<number | null> {
    const exitCode = (output: ProcessOutput): number | null => {
      // A command that parallel() has stopped gave no answer, and the callback must not act on one.
      if (this.#command.plan.task?.isCancellation(output)) throw output
      return output.exitCode
    }
    return this.#checked().then(exitCode, exitCode)
  }

  get signal(): AbortSignal {
    return this.#command.abortSignal
  }

  get ac(): AbortController {
    return this.#command.abortController
  }

  /** The output, once the command has settled. */
  get output(): ProcessOutput | null {
    return this.#command.output ?? null
  }

  get stage(): ProcessStage {
    const { settled, failure, isHalted } = this.#startNow()
    if (settled) return failure ? 'rejected' : 'fulfilled'
    return isHalted ? 'halted' : 'running'
  }

  get sync(): boolean {
    return Boolean(this.#command.plan.settings.sync)
  }

  override get [Symbol.toStringTag](): string {
    return 'ProcessPromise'
  }

  [Symbol.toPrimitive](): string {
    return this.toString()
  }

  /** This promise. Throws if it is not a command's own, but one that `then()` has derived from it. */
  #checked(): this {
    commandOf(this)
    return this
  }

  /** This promise. Throws if a dry run skips the command. */
  #readable(): this {
    const { isSkipped, text } = this.#command.plan
    if (isSkipped) throw skippedOutputError(text)
    return this
  }

  /** Parses stdout. */
  // biome-ignore lint/suspicious/noExplicitAny: zx's public type
  json<T = any>(): Promise<T> {
    return this.#checked().then((output) => output.json<T>())
  }

  /** stdout and stderr together. */
  text(encoding?: BufferEncoding): Promise<string> {
    return this.#checked().then((output) => output.text(encoding))
  }

  /** The lines of stdout and stderr together. */
  lines(delimiter?: BaseOptions['delimiter']): Promise<string[]> {
    return this.#checked().then((output) => output.lines(delimiter))
  }

  /** The exact bytes of stdout and stderr together. */
  buffer(): Promise<Buffer> {
    return this.#checked().then((output) => output.buffer())
  }

  /** `buffer()` as a Blob. */
  blob(type?: string): Promise<Blob> {
    return this.#checked().then((output) => output.blob(type))
  }

  isQuiet(): boolean {
    return this.#command.plan.settings.quiet
  }

  isVerbose(): boolean {
    return isVerbose(this.#command.plan.settings)
  }

  isNothrow(): boolean {
    return this.#command.plan.settings.nothrow
  }

  get isHalted(): () => boolean {
    // In zx 7 it is a property, and no method.
    return compat('haltsByMethod') ? (this.#command.isHalted as never) : isHalted
  }

  /** Sends stdout to a command, a template, a stream or a path. `pipe.stderr` and `pipe.stdall` send those. */
  get pipe(): PipeMethod & Record<Channel, PipeMethod> {
    const command = this.#command
    const from = (channel: Channel): PipeMethod =>
      ((destination: unknown, ...args: unknown[]) => {
        const end = pipe(command, channel, destination, args, Reflect.get(this, PIPE_CONTEXT) as PipeContext)
        if (command.settled) markHandled(this)
        return compat('pipeToStreamActsAsCommand') && !(end instanceof ProcessPromise)
          ? actAsCommand(end as object, this)
          : end
      }) as PipeMethod
    return Object.assign(from('stdout'), { stdout: from('stdout'), stderr: from('stderr'), stdall: from('stdall') })
  }

  /** Stops writing to one destination, or to all. The command goes on. */
  unpipe(to?: Writable | ProcessPromise): this {
    unpipe(this.#command, to)
    return this
  }

  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<R = ProcessOutput, E = ProcessOutput>(
    onfulfilled?: Handler<ProcessOutput, R>,
    onrejected?: Handler<ProcessOutput, E>,
  ): Promise<R | E> {
    const command = stageOf(this) ?? this.#waitsFor
    if (compat('haltsByMethod') && onfulfilled && (command as Command | undefined)?.isHalted)
      throw new Fail('The process is halted!')
    const derived = super.then(onfulfilled, onrejected)
    command?.addHandler()
    if (onfulfilled) command?.markAwaited()
    else (derived as unknown as ProcessPromise).#waitsFor = command as Command | undefined
    return derived
  }

  override catch<T = ProcessOutput>(onrejected?: Handler<ProcessOutput, T>): Promise<ProcessOutput | T> {
    return this.then(undefined, onrejected)
  }

  /** The lines of stdout as they come. Leaving the loop early closes the stream. */
  [Symbol.asyncIterator](): AsyncIterator<string> {
    this.#readable().#command.assertReadable('stdout')
    return iterateLines(
      this.#command,
      this.then(() => {}),
    )
  }
}

actAsWritable(ProcessPromise.prototype, (promise) => commandOf(promise).input())
