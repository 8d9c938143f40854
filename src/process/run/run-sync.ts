import type { SpawnSyncOptions, SpawnSyncReturns, StdioOptions } from 'node:child_process'
import { constants } from 'node:os'
import { Worker } from 'node:worker_threads'
import { abortError } from '../../support/abort.ts'
import { parseDuration } from '../../support/duration.ts'
import { codeOf } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { childLookup, GRACE_MILLISECONDS } from '../../system/process-tree.ts'
import { whileBlocked } from '../../system/signals.ts'
import { MARK_VARIABLE, WatchdogState, type WatchdogTask } from '../../system/watchdog-task.ts'
import { bytesOf, outputOf, ProcessOutput } from '../output/process-output.ts'
import { type Ending, Recorder } from '../output/recorder.ts'
import { TRANSPORT } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { explainLaunchError, launchSync } from './launch.ts'
import { startPending } from './scheduler.ts'

let watchdog: Worker | undefined

/** Has another thread enforce a timeout. Returns a function that calls it off, and tells whether it struck. */
function startWatchdog({ settings, id }: Plan, timeout: number): () => boolean {
  const state = new Int32Array(new SharedArrayBuffer(8))
  const signal = settings.timeoutSignal ?? 'SIGTERM'
  if (typeof signal === 'string' && !(signal in constants.signals)) throw new Fail(`Unknown signal: ${signal}`)
  const task: WatchdogTask = {
    id,
    state,
    signal,
    deadline: Date.now() + timeout,
    otherChildren: childLookup()(process.pid),
    stopProgram: settings[TRANSPORT]?.stopProgram(id, signal, true),
  }
  watchdog ??= new Worker(BUILD.watchdogSource, { eval: true, execArgv: [] })
  watchdog.unref()
  watchdog.postMessage(task)
  return () => {
    Atomics.store(state, 1, 1)
    const previous = Atomics.compareExchange(state, 0, WatchdogState.waiting, WatchdogState.cancelled)
    Atomics.notify(state, 0)
    Atomics.wait(state, 0, WatchdogState.stopping)
    return previous !== WatchdogState.waiting
  }
}

function inputOf({ settings: { input } }: Plan): SpawnSyncOptions['input'] {
  if (input instanceof ProcessOutput) return bytesOf(input, 'stdout')
  if (input === undefined || input === null) return undefined
  if (typeof input === 'string' || input instanceof Uint8Array) return input
  throw new Fail('A sync command cannot wait for a stream or a running command. Give `input` text, bytes or an output.')
}

function execute(plan: Plan, recorder: Recorder): Ending {
  const { settings } = plan
  const signal = settings.signal ?? settings.ac?.signal
  if (signal?.aborted) return { code: null, signal: 'SIGTERM', error: abortError(signal) }
  const timeout = parseDuration(settings.timeout || 0)
  const input = inputOf(plan)
  const extra: SpawnSyncOptions = { input, maxBuffer: Number.POSITIVE_INFINITY }
  const isLimited = timeout > 0 && timeout < 2 ** 31
  // The last resort, for an orphan that cannot be found and holds the output open.
  if (isLimited) Object.assign(extra, { timeout: timeout + GRACE_MILLISECONDS + 500, killSignal: 'SIGKILL' })
  if (isLimited) extra.env = { [MARK_VARIABLE]: plan.id }
  const inheritsStdin = plan.hasDefaultStdio && input === undefined
  recorder.started()
  const stopWatchdog = isLimited ? startWatchdog(plan, timeout) : () => false
  let outcome: SpawnSyncReturns<Buffer | string>
  let timedOut: boolean
  try {
    const stdio: StdioOptions = inheritsStdin ? ['inherit', 'pipe', 'pipe'] : settings.stdio
    outcome = whileBlocked(() => launchSync(plan, stdio, extra))
  } finally {
    timedOut = stopWatchdog()
  }
  for (const name of ['stdout', 'stderr'] as const) {
    const data = outcome[name]
    if (data?.length > 0) recorder.received(name, typeof data === 'string' ? Buffer.from(data) : data, false)
  }
  // Input that the command did not read is no failure.
  const isHarmless = ['EPIPE', 'ECONNRESET', 'EOF', 'ETIMEDOUT'].includes(codeOf(outcome.error) ?? '')
  const error = outcome.error && !isHarmless ? explainLaunchError(outcome.error, plan) : null
  return { code: outcome.status, signal: outcome.signal ?? null, error, timedOutAfter: timedOut ? timeout : undefined }
}

/** Runs a command to its end, blocking the script. */
export function runSync(plan: Plan, args: unknown[]): ProcessOutput {
  const recorder = new Recorder(plan)
  let ending: Ending
  startPending()
  try {
    plan.fill(args)
    ending = execute(plan, recorder)
  } catch (error) {
    ending = { code: null, signal: null, error: explainLaunchError(error, plan) }
  }
  const result = recorder.result(ending)
  recorder.ended(result)
  const output = outputOf(result)
  if (output.ok || plan.settings.nothrow) return output
  throw output
}
