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
import { atExit } from '../support/at-exit.ts'
import { setImmediate } from '../support/clock.ts'
import { hasUncaughtHandler } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { awaitBeforeDying, isScriptEnding, markScriptEnding } from '../system/signals.ts'
import { print } from '../system/terminal/writer.ts'

const callbacks: (() => unknown)[] = []
let running: Promise<void> | undefined
/** Fails the callback that is being awaited. */
let giveUp: ((error: Error) => void) | undefined
let isListening = false
let report = (error: unknown): void => print(process.stderr, `${inspect(error)}\n`)

/** Chooses how a failure is printed. */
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

/** Runs the callbacks now, unless they run already. It never rejects. */
function runDeferred(prepare?: () => Promise<unknown>): Promise<void> {
  if (isScriptEnding() && !running) abandonCommands()
  // A signal may arrive in the middle of the script's own code, which must be left first.
  if (callbacks.length > 0) running ??= Promise.resolve().then(prepare).then(runEach)
  return running ?? Promise.resolve()
}

/** Stops what the failed script was still waiting for, which must not go on after the clean-up, and runs the callbacks. */
export function runDeferredAfterFailure(): Promise<void> {
  if (callbacks.length > 0) markScriptEnding()
  return runDeferred(stopAwaitedCommands)
}

/** Says that the top level has finished. From then on, commands that nothing awaits do not hold the callbacks back. */
export function markTopLevelDone(): void {
  if (callbacks.length > 0) setImmediate(() => running || moveUnawaitedToBackground())
}

function onIdle(): void {
  if (!running && callbacks.length === 0) return
  if (running) giveUp?.(new Fail('A callback of defer() is waiting for something that can never happen.'))
  else runDeferred()
  // Node says again that it is idle only after another turn of the event loop.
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
  // The abort may be the very reason for cleaning up.
  if ((settings.signal ?? settings.ac?.signal)?.aborted) Object.assign(settings, { signal: undefined, ac: undefined })
  return callback()
}

/**
 * Calls back when the script ends, fails, or gets SIGTERM, SIGINT or SIGHUP. Callbacks run last to first, and each is
 * awaited, except after `process.exit()`. One that fails is reported, and fails the script.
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
