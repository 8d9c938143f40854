import { AsyncResource } from 'node:async_hooks'
import { ending, host, watchProcess } from '../ending/ending.ts'
import type { FailureCause } from '../ending/reason.ts'
import { currentTask, Task } from '../ending/task.ts'
import { fakes } from '../launch/fakes.ts'
import { describeFailure } from '../process/output/report.ts'
import { currentSettings, inNewContext } from '../process/settings/context.ts'
import { warnOnce } from '../process/settings/log.ts'
import { catchSignals } from '../signals/signals.ts'
import { captureCallSite } from '../support/call-site.ts'
import { Fail } from '../support/fail.ts'
import { isWorkerThread } from '../support/thread.ts'
import { guardOutputNow } from '../terminal/output.ts'
import { printLast } from '../terminal/writer.ts'
import { enterFolderOfCommands } from './item-folders.ts'

/** Readies the process for a callback of `defer()` or `shield()`. */
export function prepareForDuty(): void {
  // Node tells a worker of no signal, and ends it without notice when the main thread ends.
  if (isWorkerThread())
    warnOnce(
      'in a worker, defer() and shield() hold only if the worker ends by itself, and not on a signal',
      captureCallSite()(),
    )
  watchProcess()
  catchSignals()
}

function callDeferred(task: Task, callback: () => unknown): unknown {
  guardOutputNow()
  enterFolderOfCommands()
  const settings = currentSettings()
  // An aborted signal would fail every command of the callback, and the abort may be the reason for the clean-up.
  if ((settings.signal ?? settings.ac?.signal)?.aborted) Object.assign(settings, { signal: undefined, ac: undefined })
  return task.run(callback)
}

function add(name: string, callback: (cause: FailureCause) => unknown, isOnlyForFailure: boolean): void {
  if (typeof callback !== 'function') throw new Fail(`${name}() takes a function, as in ${name}(() => $\`command\`).`)
  prepareForDuty()
  const task = new Task('clean-up', currentTask(), { name: () => `${name}()` })
  const call = (cause: FailureCause | undefined): unknown =>
    inNewContext(() => callDeferred(task, () => Reflect.apply(callback, undefined, isOnlyForFailure ? [cause] : [])))
  ending.duties.callbacks.push({
    place: captureCallSite(),
    isOnlyForFailure,
    task,
    fakes: fakes.current(),
    call: AsyncResource.bind(call),
  })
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

// Under plain Node too, a failure that zx has to print says where it happened.
host.report = (error) => printLast(describeFailure(error))
