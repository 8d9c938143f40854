import { posix, resolve } from 'node:path'
import type { Readable } from 'node:stream'
import { Raw, toWord } from '../../shell/values.ts'
import { captureCallSite } from '../../support/call-site.ts'
import { compat } from '../../support/compat.ts'
import { Fail } from '../../support/fail.ts'
import { bytesOf, ProcessOutput } from '../output/process-output.ts'
import { Command } from '../run/command.ts'
import { runSync } from '../run/run-sync.ts'
import { currentSettings, logEntry } from '../settings/context.ts'
import { folderOf, ownFolder } from '../settings/folder.ts'
import { warnOnce } from '../settings/log.ts'
import { mayLackFolders, noteMissingFolder } from '../settings/missing-folders.ts'
import { destinationOf, Plan } from '../settings/plan.ts'
import { Scope } from '../settings/scope.ts'
import { skippedCommandOf } from '../settings/skipped.ts'
import { SourceStage } from '../streams/stream-stages.ts'
import { folderName } from './cd.ts'
import type { Options } from './options.ts'
import { feed, type PipeContext, stageOf } from './pipe.ts'
import { markHandled, type ProcessPromise, promiseFor } from './process-promise.ts'

// biome-ignore-start lint/suspicious/noExplicitAny: zx's public type
/** The type of `$`. As a template tag, it runs a command. Called with options, it makes a preset. */
export interface Shell<S = false, R = S extends true ? ProcessOutput : ProcessPromise> {
  /**
   * Runs a shell command. Each value is quoted as one word, and an array as one word for each item. Awaiting the
   * command gives its `ProcessOutput`, or throws that output if the command fails.
   *
   * @example const { stdout } = await $`ls ${folder}`
   */
  (pieces: TemplateStringsArray, ...args: any[]): R
  /**
   * Makes a preset: a `$` that applies these options to each of its commands.
   *
   * @example await $({ cwd: '/tmp', nothrow: true })`ls`
   */
  <O extends Partial<Options> = Partial<Options>, P = O extends { sync: true } ? Shell<true> : Shell<S>>(opts: O): P
  /**
   * A `$` that blocks until the command has ended, and returns the output instead of a promise.
   *
   * @example const { stdout } = $.sync`pwd`
   */
  sync: {
    (pieces: TemplateStringsArray, ...args: any[]): ProcessOutput
    (opts: Partial<Omit<Options, 'sync'>>): Shell<true>
  }
  /**
   * Marks text to go into a command unquoted, so that the shell interprets it. Never use it on untrusted text.
   *
   * @example await $`ls ${$.raw('*.txt')}`
   */
  raw(text: string): Raw
  /**
   * Sets the `cwd` option of this `$` to a folder, which must exist. A relative `dir` is resolved from the folder that
   * this `$` was using. Unlike `cd()`, it does not change `process.cwd()`.
   *
   * @example $.cd('/usr')
   */
  cd(dir: string | ProcessOutput): void
}
// biome-ignore-end lint/suspicious/noExplicitAny: zx's public type

/** A `Shell` whose options can be read and set as properties, as in `$.verbose = true`. */
export type $ = Shell & Options

type Methods = Record<string, (scope: Scope, ...args: never[]) => unknown>

function connectInput(command: Command): void {
  const { input } = command.plan.settings
  if (input === undefined || input === null || skippedCommandOf(input)) return
  const writer = stageOf(input)
  if (writer instanceof Command) {
    feed(writer, 'stdout', command)
    markHandled(input as ProcessPromise)
  } else if (input instanceof ProcessOutput) command.inlet.setData(bytesOf(input, 'stdout'))
  else if (typeof input === 'string' || input instanceof Uint8Array) command.inlet.setData(input)
  else if (typeof (input as Readable).on === 'function') feed(new SourceStage(input as Readable), 'stdout', command)
  else throw new Fail(`Invalid input: ${typeof input}. Give text, bytes, a readable stream, a command or its output.`)
}

export function pipeContextOf({ root }: Scope): PipeContext {
  return {
    run: (options, pieces, args) => run(root.with({ ...options, sync: false }), pieces, args),
    folder: () => (root.isIsolated ? folderOf(root.read()) : ownFolder()),
  }
}

/** As in google/zx, the command runs in the preset's folder, which is seldom what the script means. */
function warnOfMissedMove({ settings, host, folder, callSite }: Plan): void {
  if (settings.cwd || host || currentSettings().quiet || compat('followsProcessChdir')) return
  const problem = `the command runs in ${folder}, although this within() or item of parallel() is in another folder`
  warnOnce(`${problem}. Its preset was made outside, and does not follow cd(). Make it inside.`, callSite())
}

function run(scope: Scope, pieces: readonly string[], args: unknown[]): ProcessPromise | ProcessOutput {
  const plan = new Plan(scope.read(), pieces, captureCallSite())
  const { sync, nothrow } = plan.settings
  const misuse = plan.findMisuse(args)
  if (misuse && !nothrow) throw misuse
  if (scope.hasMissedMove) warnOfMissedMove(plan)
  if (sync) return misuse ? ProcessOutput.fromError(misuse) : runSync(plan, args)
  const command = new Command(plan)
  const promise = promiseFor(command, pipeContextOf(scope))
  try {
    if (misuse) throw misuse
    connectInput(command)
    command.prepare(args)
  } catch (error) {
    command.fail(error)
  }
  return promise
}

function raw(text: string): Raw {
  return new Raw(toWord(text))
}

function moveScope(scope: Scope, dir: string | ProcessOutput): void {
  const settings = scope.read()
  const name = folderName(dir)
  logEntry({ kind: 'cd', dir: name }, settings)
  const ask = (pieces: string[], ...values: string[]): string =>
    toWord(run(scope.with({ sync: true, quiet: true, nothrow: false, dryRun: false }), pieces, values))
  const { host, findFolder } = destinationOf(settings)
  try {
    scope.set('cwd', findFolder(folderOf(settings), name, ask))
  } catch (error) {
    const isUnreachable = error instanceof ProcessOutput && error.exitCode === 255
    if (!mayLackFolders(settings) || isUnreachable) throw error
    const onHost = /^[/~]/.test(name) ? name : posix.join(settings.cwd ?? '.', name)
    if (host) noteMissingFolder(host, onHost)
    scope.set('cwd', host ? onHost : resolve(folderOf(settings), name))
  }
}

/** `methods` are further members of this `$` and of its presets. Each gets the scope that it is called on. */
export function createShell(scope: Scope, methods: Methods = {}): $ {
  const call = (first?: Partial<Options> | readonly string[], ...args: unknown[]): unknown => {
    if (Array.isArray(first)) return run(scope, first, args)
    // In google/zx, $('command') makes a preset and silently runs nothing.
    if (typeof first === 'string') throw new Fail('$ is a template tag: write $`command`, and not $("command").')
    return createShell(scope.with(first as Partial<Options> | undefined), methods)
  }
  return new Proxy(call, {
    get(target, key) {
      if (key === 'sync') return createShell(scope.with({ sync: true }), methods)
      if (key in Function.prototype) return Reflect.get(target, key)
      const value = scope.get(key)
      if (value === undefined && key === 'raw') return raw
      if (value === undefined && key === 'cd') return (dir: string) => moveScope(scope, dir)
      return value === undefined && Object.hasOwn(methods, key) ? methods[key as string]?.bind(undefined, scope) : value
    },
    set(_, key, value) {
      scope.set(key, value)
      return true
    },
  }) as $
}

/**
 * Runs shell commands. Values are quoted, so they reach the command as they are. A command that fails throws its
 * `ProcessOutput`. Set options as properties of `$`, or pass them to make a preset.
 *
 * @example await $`mkdir ${name}`
 * @example await $({ cwd: '/tmp', nothrow: true })`ls`
 */
export const $: $ = createShell(Scope.global)
