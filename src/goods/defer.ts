import { AsyncResource } from 'node:async_hooks'
import { ending, watchProcess } from '../ending/ending.ts'
import type { FailureCause } from '../ending/reason.ts'
import { Task } from '../ending/task.ts'
import { currentSettings, inNewContext } from '../process/settings/context.ts'
import { catchSignals } from '../signals/signals.ts'
import { captureCallSite } from '../support/call-site.ts'
import { Fail } from '../support/fail.ts'
import { guardOutputNow } from '../terminal/output.ts'

/** Readies the process for a callback of `defer()` or `shield()`. */
export function prepareForDuty(): void {
  watchProcess()
  catchSignals()
}

function callDeferred(callback: () => unknown): unknown {
  guardOutputNow()
  const settings = currentSettings()
  // An aborted signal would fail every command of the callback, and the abort may be the reason for the clean-up.
  if ((settings.signal ?? settings.ac?.signal)?.aborted) Object.assign(settings, { signal: undefined, ac: undefined })
  return new Task('clean-up', undefined).run(callback)
}

function add(name: string, callback: (cause: FailureCause) => unknown, isOnlyForFailure: boolean): void {
  if (typeof callback !== 'function') throw new Fail(`${name}() takes a function, as in ${name}(() => $\`command\`).`)
  prepareForDuty()
  const call = (cause: FailureCause | undefined): unknown =>
    inNewContext(() => callDeferred(() => Reflect.apply(callback, undefined, isOnlyForFailure ? [cause] : [])))
  ending.duties.callbacks.push({ place: captureCallSite(), isOnlyForFailure, call: AsyncResource.bind(call) })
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
  add('defer', callback, false)
}

/**
 * As `defer()`, and on the same stack, but `callback` runs only if the script fails, has an exit code other than 0 or
 * gets a signal. It is told of the error or the signal.
 *
 * @example defer.onFailure(({ error, signal }) => echo(`rolling back after ${signal ?? error}`))
 */
defer.onFailure = (callback: (cause: FailureCause) => unknown): void => add('defer.onFailure', callback, true)
