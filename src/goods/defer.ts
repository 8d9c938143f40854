import { AsyncResource } from 'node:async_hooks'
import { inspect } from 'node:util'
import {
  abandonCommands,
  moveAllToForeground,
  moveUnawaitedToBackground,
  stopAwaitedCommands,
} from '../process/run/live-commands.ts'
import { currentSettings, inNewContext } from '../process/settings/context.ts'
import { IS_DEFERRED, TASK } from '../process/settings/options.ts'
import { awaitBeforeDying, isScriptEnding, markScriptEnding } from '../signals/signals.ts'
import { atExit } from '../support/at-exit.ts'
import { setImmediate } from '../support/clock.ts'
import { hasUncaughtHandler } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { print } from '../terminal/writer.ts'

const callbacks: (() => unknown)[] = []
let running: Promise<void> | undefined
/** Stops waiting for the current callback, and reports `error` as its failure. */
let giveUp: ((error: Error) => void) | undefined
let isListening = false
let report = (error: unknown): void => print(process.stderr, `${inspect(error)}\n`)

/** Sets the function that prints a callback's failure, or an uncaught error. */
export function reportDeferredWith(reporter: (error: unknown) => void): void {
  report = reporter
}

function fail(error: unknown): void {
  const { exitCode } = process
  report(error)
  process.exitCode = exitCode || 1
}

async function runEach(): Promise<void> {
  moveAllToForeground()
  for (let callback = callbacks.pop(); callback; callback = callbacks.pop()) {
    const stuck = new Promise((_, reject) => {
      giveUp = reject
    })
    try {
      await Promise.race([callback(), stuck])
    } catch (error) {
      fail(error)
    }
  }
  running = undefined
}

/** Runs `prepare` and then the callbacks, unless they are running already. The promise never rejects. */
function runDeferred(prepare?: () => Promise<unknown>): Promise<void> {
  if (isScriptEnding() && !running) abandonCommands()
  // A signal may be handled in the middle of the script's own code. The callbacks wait until that code has returned.
  if (callbacks.length > 0) running ??= Promise.resolve().then(prepare).then(runEach)
  return running ?? Promise.resolve()
}

/**
 * Stops the commands that the failed script was awaiting, so that none outlasts the clean-up. Then runs the callbacks.
 */
export function runDeferredAfterFailure(): Promise<void> {
  if (callbacks.length > 0) markScriptEnding()
  return runDeferred(stopAwaitedCommands)
}

/**
 * Called when the script's top-level code has finished. From then on, commands that nothing awaits do not delay the
 * callbacks.
 */
export function markTopLevelDone(): void {
  if (callbacks.length > 0) setImmediate(() => running || moveUnawaitedToBackground())
}

function onIdle(): void {
  if (!running && callbacks.length === 0) return
  if (running) giveUp?.(new Fail('A callback of defer() is waiting for something that can never happen.'))
  else runDeferred()
  // Node emits 'beforeExit' again only after another turn of the event loop.
  setImmediate(() => {})
}

function onUncaught(): void {
  if (hasUncaughtHandler() || (!running && callbacks.length === 0)) return
  process.once('uncaughtException', (error) => {
    fail(error)
    if (isScriptEnding()) return
    markScriptEnding()
    runDeferredAfterFailure().then(() => process.exit())
  })
}

/** After `process.exit()` the event loop never turns again, so each callback gets only as far as its first `await`. */
function callWithoutWaiting(): void {
  for (let callback = callbacks.pop(); callback; callback = callbacks.pop()) {
    try {
      callback()
    } catch (error) {
      fail(error)
    }
  }
}

function listen(): void {
  isListening = true
  process.on('beforeExit', onIdle).prependListener('uncaughtExceptionMonitor', onUncaught)
  atExit(callWithoutWaiting)
  awaitBeforeDying({ state: () => (running ? 'running' : callbacks.length > 0 ? 'due' : 'none'), run: runDeferred })
}

function callDeferred(callback: () => unknown): unknown {
  const settings = Object.assign(currentSettings(), { [IS_DEFERRED]: true, [TASK]: undefined })
  // An aborted signal would fail every command of the callback, and the abort may be the reason for the clean-up.
  if ((settings.signal ?? settings.ac?.signal)?.aborted) Object.assign(settings, { signal: undefined, ac: undefined })
  return callback()
}

/**
 * Runs `callback` when the script ends, fails, or gets SIGTERM, SIGINT or SIGHUP. Callbacks run last to first, and each
 * is awaited. After `process.exit()`, each runs only as far as its first `await`.
 *
 * If a callback fails, its error is printed, the other callbacks still run, and the script fails.
 *
 * @example
 * await $`mkdir deploy.lock`
 * defer(() => $`rmdir deploy.lock`)
 */
export function defer(callback: () => unknown): void {
  if (typeof callback !== 'function') throw new Fail('defer() takes a function, as in defer(() => $`command`).')
  if (!isListening) listen()
  callbacks.push(AsyncResource.bind(() => inNewContext(() => callDeferred(callback))))
}
