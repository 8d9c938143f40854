import type { ChildProcess, IOType, StdioOptions } from 'node:child_process'
import type { Readable, Writable } from 'node:stream'
import { gated } from '../../ending/checkpoint.ts'
import { currentTask } from '../../ending/task.ts'
import { compat } from '../../support/compat.ts'
import { type Duration, parseDuration } from '../../support/duration.ts'
import { Fail } from '../../support/fail.ts'
import type { ProcessOutput } from '../output/process-output.ts'
import type { Command } from '../run/command.ts'
import { ignoresStdout } from '../run/stdio.ts'
import { isVerbose } from '../settings/context.ts'
import type { BaseOptions, Channel } from '../settings/options.ts'
import { SKIPPED_COMMAND, skippedOutputError } from '../settings/skipped.ts'
import { iterateLines } from './line-iterator.ts'
import type { PipeOptions } from './pipe.ts'
import { actAsCommand, type PipeContext, pipe, STAGE, stageOf, unpipe } from './pipe.ts'
import { whenReady } from './ready.ts'
import { actAsWritable } from './writable-face.ts'

/** The values of `ProcessPromise.stage`. `'initial'` is never reported, and is here to match google/zx's type. */
export type ProcessStage = 'initial' | 'halted' | 'running' | 'fulfilled' | 'rejected'
type Handler<In, Out> = ((value: In) => PromiseLike<Out> | Out) | undefined | null

/** A stream that a pipeline writes to. Awaiting it waits for the whole pipeline. */
export type PromisifiedStream<D extends Writable = Writable> = D &
  Pick<Promise<ProcessOutput & D>, 'then' | 'catch' | 'finally'> & {
    /** Starts the halted commands of the pipeline. */
    run(): void
    /** Pipes this stream's own output on. The stream must also be readable, as a transform stream is. */
    pipe: PipeMethod
  }

// biome-ignore-start lint/suspicious/noExplicitAny: zx's public type
/** The forms of `pipe`. Awaiting the result waits for the whole pipeline, which fails if any stage does. */
export interface PipeMethod {
  /**
   * Pipes to a new command. That command has the options of the global `$` (or of the `YZX()` in use), and not those of
   * a preset or of `ssh()`. To give it options, pipe to a command instead: ``.pipe(preset`sort`)``.
   *
   * @example await $`ls`.pipe`sort -r`
   */
  (dest: TemplateStringsArray, ...args: any[]): ProcessPromise
  /**
   * Pipes to a file, and replaces its content. A relative path is resolved from `process.cwd()`, not `$.cwd`, except
   * for a `$` from `YZX()`, which uses its own folder.
   *
   * @example await $`ls`.pipe('list.log')
   * @example await $`ls`.pipe`gzip`.pipe('list.gz', { atomic: true })
   */
  (file: string, options?: PipeOptions): PromisifiedStream
  /**
   * Pipes to a stream, and ends the stream afterwards, unless it is the script's stdout or stderr.
   *
   * @example await $`ls`.pipe(process.stdout)
   */
  <D extends Writable>(dest: D): PromisifiedStream<D>
  /**
   * Pipes to another command, and returns that command.
   *
   * @example await $`ls`.pipe($({ nothrow: true })`grep txt`)
   */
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

async function dispose(this: ProcessPromise): Promise<void> {
  const command = commandOf(this)
  if (command.settled) return
  await command.dismiss({ signal: command.plan.settings.killSignal || 'SIGTERM', forceKill: true })
  await Promise.prototype.then.call(this, undefined, () => {})
}

/**
 * Keeps Node from reporting a rejection as unhandled. This bypasses `ProcessPromise.then`, which would record that the
 * script handles the failure.
 */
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

/**
 * A command that `$` has made. It resolves with a `ProcessOutput`, or rejects with one if the command fails.
 *
 * The command starts when the script's current synchronous code has finished, so chained calls such as `.stdio()` take
 * effect. Reading `pid`, `child`, `stage` or one of its streams starts it at once.
 */
export class ProcessPromise extends Promise<ProcessOutput> {
  /**
   * Set on a promise that `catch()` has derived from a command: awaiting that promise counts as awaiting the command.
   */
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

  /**
   * Starts a command that has the `halt` option, and the rest of its pipeline.
   *
   * @example
   * const later = $({ halt: true })`date`
   * await later.run()
   */
  run(): this {
    this.#command.run()
    return this
  }

  /**
   * Ends the command and all that it started, by aborting `ac`. Other commands with the same controller end too. Throws
   * if the command has settled or is halted, or if its `signal` option does not belong to `ac`.
   *
   * @example
   * const slow = $`sleep 60`.nothrow()
   * slow.abort('no longer needed')
   */
  abort(reason?: string): void {
    const command = this.#startNow()
    if (command.plan.isPretended) return
    if (command.settled) throw new Fail('Too late to abort the process.')
    if (command.abortSignal !== command.abortController.signal)
      throw new Fail('The signal is controlled by another process.')
    if (command.isHalted) throw new Fail('Trying to abort a process without creating one.')
    command.abortController.abort(reason)
  }

  /**
   * Sends a signal to the command and to all that it started: by default the `killSignal` option, which is SIGTERM. It
   * does not wait for the command to end. Throws if the command has settled or is halted.
   *
   * @example
   * const server = $`sleep 60`.nothrow()
   * await server.kill('SIGINT')
   * await server
   */
  kill(signal?: NodeJS.Signals | null): Promise<void> {
    const command = this.#startNow()
    // A callback of defer() cannot know whether a signal or a failure has already ended the command, so a late kill()
    // is no error there.
    const isDeferred = currentTask()?.find('clean-up') !== undefined
    if (command.plan.isPretended || (command.settled && (isDeferred || compat('ignoresLateKill'))))
      return Promise.resolve()
    if (command.settled) throw new Fail('Too late to kill the process.')
    if (command.isHalted) throw new Fail('Trying to kill a process without creating one.')
    if (command.hasStarted && !command.pid) throw new Fail('The process pid is undefined.')
    const request = { signal: signal || command.plan.settings.killSignal || 'SIGTERM', forceKill: false }
    return isDeferred ? command.dismiss(request) : command.stop(request)
  }

  /**
   * For `await using`: at the end of the block, stops the command if it is still running, and waits for its end. It
   * is also stopped if the script ends first.
   *
   * @example await using server = $`sleep 60`
   */
  get [Symbol.asyncDispose](): () => Promise<void> {
    // `await using` reads this member where the command is declared.
    stageOf(this)?.markBound()
    return dispose
  }

  /**
   * Sets the command's stdin, stdout and stderr, as for `child_process.spawn`. Call it before the command starts. Only
   * output that is set to `'pipe'` is captured.
   *
   * @example await $`ls`.stdio('ignore', 'inherit', 'inherit')
   */
  stdio(stdin: IOType | StdioOptions, stdout: IOType = 'pipe', stderr: IOType = 'pipe'): this {
    return this.#set({ stdio: Array.isArray(stdin) ? stdin : [stdin, stdout, stderr] })
  }

  /**
   * Makes the command resolve with its output even if it fails.
   *
   * @example const { ok } = await $`test -f deploy.lock`.nothrow()
   */
  nothrow(v = true): this {
    return this.#set({ nothrow: v })
  }

  /**
   * Keeps zx from printing the command, its stdout and its stderr. The output is still captured.
   *
   * @example await $`./deploy`.quiet()
   */
  quiet(v = true): this {
    return this.#set({ quiet: v })
  }

  /**
   * Prints the command and its output on stderr, unless the command is quiet.
   *
   * @example await $`./deploy`.verbose()
   */
  verbose(v = true): this {
    return this.#set({ verbose: v })
  }

  /**
   * Fails the command if it runs for longer than `d`. It gets `signal`, by default the `timeoutSignal` option, and
   * SIGKILL 5 s later. For a command that is already running, the time counts from now. 0 cancels the timeout.
   *
   * @example await $`./deploy`.timeout('30s')
   */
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

  /** A random id, which the command's log entries have too. */
  get id(): string {
    return this.#command.plan.id
  }

  /** The process id. It is `undefined` while the command cannot start, as when it is halted. */
  get pid(): number | undefined {
    return this.#startNow().pid
  }

  /** The command's text, with its values quoted. It is empty until any promises among the values have resolved. */
  get cmd(): string {
    return this.#command.plan.text
  }

  /** The text that the shell gets: `cmd` between the `prefix` and `postfix` options. */
  get fullCmd(): string {
    return this.#command.plan.fullText
  }

  /** The folder that the command runs in. */
  get cwd(): string {
    return this.#command.plan.folder
  }

  /** Node's `ChildProcess` for the command. It is `undefined` while the command cannot start, as when it is halted. */
  get child(): ChildProcess | undefined {
    return this.#startNow().child
  }

  /**
   * The stream that writes to the command's stdin. Throws if the command was already awaited when it started, because
   * it then reads the script's stdin. `stdio: 'pipe'` prevents that.
   *
   * @example
   * const sorting = $`sort`
   * sorting.stdin.end('b\na\n')
   * await sorting
   */
  get stdin(): Writable {
    return this.#command.stdin() as Writable
  }

  /**
   * The command's stdout as a stream. For the text, await the command. It is `null` if `stdio` does not make it a pipe,
   * and `undefined` while the command is halted or waits for a promise among its values.
   */
  get stdout(): Readable {
    return this.#readable().child?.stdout as Readable
  }

  /** The command's stderr as a stream. It is `null` or `undefined` in the same cases as `stdout`. */
  get stderr(): Readable {
    return this.#readable().child?.stderr as Readable
  }

  /**
   * Resolves with the exit code, even if the command fails. The code is `null` if a signal ended the command.
   *
   * @example if ((await $`test -f deploy.lock`.exitCode) === 0) echo('locked')
   */
  get exitCode(): Promise<number | null> {
    const exitCode = (output: ProcessOutput): number | null => {
      // If parallel() has stopped the command, its exit code means nothing, and the callback must not act on it.
      if (this.#command.plan.task?.isCancellation(output)) throw output
      return output.exitCode
    }
    return this.#derive(exitCode, exitCode)
  }

  /** The `AbortSignal` that ends the command: its `signal` option, or else the signal of `ac`. */
  get signal(): AbortSignal {
    return this.#command.abortSignal
  }

  /** The `AbortController` that `abort()` uses: the command's `ac` option, or else a controller of its own. */
  get ac(): AbortController {
    return this.#command.abortController
  }

  /** The command's output once it has settled, and `null` until then. */
  get output(): ProcessOutput | null {
    return this.#command.output ?? null
  }

  /** How far the command has come: `'halted'`, `'running'`, `'fulfilled'` or `'rejected'`. */
  get stage(): ProcessStage {
    const { settled, failure, isHalted } = this.#startNow()
    if (settled) return failure ? 'rejected' : 'fulfilled'
    return isHalted ? 'halted' : 'running'
  }

  /** Always `false`, since a sync command returns a `ProcessOutput` and has no promise. */
  get sync(): boolean {
    return Boolean(this.#command.plan.settings.sync)
  }

  override get [Symbol.toStringTag](): string {
    return 'ProcessPromise'
  }

  [Symbol.toPrimitive](): string {
    return this.toString()
  }

  /**
   * As `then()`, for handlers of zx's own. They run even in halted code, since a deferred callback may await the result.
   * Throws if this promise was itself derived from a command's, and so has no command.
   */
  #derive<T>(onValue: (output: ProcessOutput) => T, onError?: (output: ProcessOutput) => T): Promise<T> {
    if (compat('haltsByMethod') && this.#command.isHalted) throw new Fail('The process is halted!')
    this.#command.addHandler()
    this.#command.markAwaited()
    return super.then(onValue, onError)
  }

  /** Returns this promise. Throws if a dry run skips the command, which then has no output to read. */
  #readable(): this {
    const { isSkipped, text } = this.#command.plan
    if (isSkipped) throw skippedOutputError(text)
    return this
  }

  /**
   * Resolves with stdout parsed as JSON. If stdout is blank, stderr is parsed instead.
   *
   * @example const { version } = await $`cat package.json`.json()
   */
  // biome-ignore lint/suspicious/noExplicitAny: zx's public type
  json<T = any>(): Promise<T> {
    return this.#derive((output) => output.json<T>())
  }

  /**
   * Resolves with stdout and stderr together, as text in the given encoding, by default UTF-8. It is not trimmed.
   *
   * @example const listing = await $`ls`.text()
   */
  text(encoding?: BufferEncoding): Promise<string> {
    return this.#derive((output) => output.text(encoding))
  }

  /**
   * Resolves with the lines of stdout and stderr together. `delimiter` replaces the option of that name.
   *
   * @example const names = await $`find . -print0`.lines('\0')
   */
  lines(delimiter?: BaseOptions['delimiter']): Promise<string[]> {
    return this.#derive((output) => output.lines(delimiter))
  }

  /**
   * Resolves with the exact bytes of stdout and stderr together.
   *
   * @example const packed = await $`gzip -c package.json`.buffer()
   */
  buffer(): Promise<Buffer> {
    return this.#derive((output) => output.buffer())
  }

  /**
   * Resolves with the bytes of `buffer()` as a Blob of the given type, by default `text/plain`.
   *
   * @example const body = await $`cat package.json`.blob('application/json')
   */
  blob(type?: string): Promise<Blob> {
    return this.#derive((output) => output.blob(type))
  }

  /** Whether the command's `quiet` option is on. */
  isQuiet(): boolean {
    return this.#command.plan.settings.quiet
  }

  /** Whether the command's `verbose` option is on and its `quiet` option is off. */
  isVerbose(): boolean {
    return isVerbose(this.#command.plan.settings)
  }

  /** Whether the command's `nothrow` option is on. */
  isNothrow(): boolean {
    return this.#command.plan.settings.nothrow
  }

  /** Call it to learn whether the command is waiting for `run()`. */
  get isHalted(): () => boolean {
    // In zx 7, `isHalted` is a boolean property instead of a method.
    return compat('haltsByMethod') ? (this.#command.isHalted as never) : isHalted
  }

  /**
   * Sends stdout to a command, a template, a writable stream or a path. `pipe.stderr` sends stderr, and `pipe.stdall`
   * sends both. Awaiting the result waits for the whole pipeline, which fails if any stage does.
   *
   * A template does not inherit this command's options, apart from its abort signal. It has the options of the global
   * `$`, even after a preset such as `$({ cwd, env, nothrow })`, and runs on this machine even after a command of
   * `ssh()`. To use a preset, pipe to its command. Only a `$` from `YZX()` passes its own settings on.
   *
   * @example await $`ls`.pipe`sort -r`.pipe('list.log')
   * @example
   * const inUsr = $({ cwd: '/usr' })
   * await inUsr`ls`.pipe(inUsr`xargs ls -ld`)
   */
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

  /**
   * Resolves with the match once a line of stdout or stderr has this text or pattern, also a line from before the call.
   * It takes nothing from the output. It rejects if the command ends first, or after `timeout`, by default 60 s.
   *
   * @example const [, port] = await $`./server`.ready(/port (\d+)/)
   */
  ready(wanted: string | RegExp, { timeout = '60s' }: { timeout?: Duration } = {}): Promise<RegExpExecArray> {
    return whenReady(this.#startNow(), wanted, timeout, () => markHandled(this))
  }

  /**
   * Stops piping to one destination, or to all of them. The command keeps running.
   *
   * @example
   * const writer = $`echo one; sleep 1; echo two`
   * writer.pipe(process.stdout)
   * await sleep(500)
   * await writer.unpipe(process.stdout)
   */
  unpipe(to?: Writable | ProcessPromise): this {
    unpipe(this.#command, to)
    return this
  }

  /** As for any promise. Both handlers get a `ProcessOutput`. */
  // biome-ignore lint/suspicious/noThenProperty: it is a promise
  override then<R = ProcessOutput, E = ProcessOutput>(
    onfulfilled?: Handler<ProcessOutput, R>,
    onrejected?: Handler<ProcessOutput, E>,
  ): Promise<R | E> {
    const command = stageOf(this) ?? this.#waitsFor
    if (compat('haltsByMethod') && onfulfilled && (command as Command | undefined)?.isHalted)
      throw new Fail('The process is halted!')
    const derived = super.then(...gated(onfulfilled, onrejected))
    command?.addHandler()
    if (onfulfilled) command?.markAwaited()
    else (derived as unknown as ProcessPromise).#waitsFor = command as Command | undefined
    return derived
  }

  /** As for any promise. The handler gets the failed command's `ProcessOutput`. */
  override catch<T = ProcessOutput>(onrejected?: Handler<ProcessOutput, T>): Promise<ProcessOutput | T> {
    return this.then(undefined, onrejected)
  }

  /**
   * Iterates over the lines of stdout as they come, and throws at the end if the command has failed. Leaving the loop
   * early closes the pipe, so the command gets SIGPIPE at its next write.
   *
   * @example for await (const line of $`ls`) echo(line)
   */
  [Symbol.asyncIterator](): AsyncIterator<string> {
    if (!ignoresStdout(this.#readable().#command.plan.settings)) this.#command.assertReadable('stdout')
    return iterateLines(
      this.#command,
      this.then(() => {}),
    )
  }

  static {
    actAsWritable(ProcessPromise.prototype, (promise) => commandOf(promise).input())
  }
}
