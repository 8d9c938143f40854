import type { ChildProcess, SpawnOptions, SpawnSyncOptions, SpawnSyncReturns } from 'node:child_process'
import { constants } from 'node:os'
import { Worker } from 'node:worker_threads'
import { codeOf } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { explainLaunchError } from './launch-error.ts'
import type { Exit, LaunchOptions, Program, RunningCommand, SyncOptions } from './launcher.ts'
import { breakSocketLikeAPipe } from './portable/broken-pipe.ts'
import { MARK_VARIABLE, WatchdogState, type WatchdogTask } from './portable/watchdog-task.ts'
import { childLookup } from './process-tree.ts'
import { whileBlocked } from './signals.ts'
import { GRACE_MILLISECONDS } from './stop-request.ts'
import { Stopper } from './stopper.ts'

let watchdog: Worker | undefined

function spawnArguments(
  { file, args, ...place }: Program,
  { stdio, detached }: LaunchOptions,
): [string, string[], SpawnOptions] {
  return [file, args, { ...place, stdio, windowsHide: true, detached }]
}

function spawnFirst([program, ...others]: Program[], options: LaunchOptions): ChildProcess {
  try {
    const child = options.spawn(...spawnArguments(program as Program, options))
    if (child.pid !== undefined || others.length === 0) return child
    child.on('error', () => {})
  } catch (error) {
    if (others.length === 0) throw explainLaunchError(error, program as Program)
  }
  return spawnFirst(others, options)
}

/** Starts the first of these programs that can be started. */
export function startProgram(programs: Program[], options: LaunchOptions): RunningCommand {
  const child = spawnFirst(programs, options)
  const stopper = new Stopper(child)
  return {
    child,
    interrupt: (signal) => stopper.send(signal),
    stop({ signal, forceKill }) {
      if (forceKill) stopper.forceKillLater(signal)
      stopper.send(signal)
    },
    forceKillLater: (signal) => stopper.forceKillLater(signal),
    breakPipe: (stream, destroy) => breakSocketLikeAPipe(stream, child, destroy),
    whenEnded(callback) {
      let error: Error | undefined
      let hasClosed = false
      const close = (code: number | null, signal: NodeJS.Signals | null = null): void => {
        if (!hasClosed) stopper.whenQuiet(() => callback({ code, signal, error }))
        hasClosed = true
      }
      child.on('close', close).on('error', (thrown: NodeJS.ErrnoException) => {
        error ??= explainLaunchError(thrown, programs.at(-1) as Program)
        if (child.pid === undefined) close(thrown.errno ?? null)
      })
    },
  }
}

/** Has another thread enforce a timeout. Returns a function that calls it off, and tells whether it struck. */
function startWatchdog(id: string, { timeout, timeoutSignal: signal, stopProgram }: SyncOptions): () => boolean {
  const state = new Int32Array(new SharedArrayBuffer(8))
  if (typeof signal === 'string' && !(signal in constants.signals)) throw new Fail(`Unknown signal: ${signal}`)
  const otherChildren = childLookup()(process.pid)
  const task: WatchdogTask = { id, state, signal, deadline: Date.now() + timeout, otherChildren, stopProgram }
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

/** Runs the first of these programs that can be started, to its end. */
export function runProgramSync(programs: Program[], options: SyncOptions, id: string): Exit {
  const { input, timeout } = options
  const extra: SpawnSyncOptions = { input, maxBuffer: Number.POSITIVE_INFINITY }
  const isLimited = timeout > 0 && timeout < 2 ** 31
  // The last resort, for an orphan that cannot be found and holds the output open.
  if (isLimited) Object.assign(extra, { timeout: timeout + GRACE_MILLISECONDS + 500, killSignal: 'SIGKILL' })
  const run = ([program, ...others]: Program[]): SpawnSyncReturns<Buffer | string> => {
    const [file, args, base] = spawnArguments(program as Program, options)
    const env = { ...base.env, ...(isLimited && { [MARK_VARIABLE]: id }) }
    const outcome = options.spawnSync(file, args, { ...base, ...extra, env })
    return outcome.pid > 0 || others.length === 0 ? outcome : run(others)
  }
  const stopWatchdog = isLimited ? startWatchdog(id, options) : () => false
  let outcome: SpawnSyncReturns<Buffer | string>
  let hasTimedOut: boolean
  try {
    outcome = whileBlocked(() => run(programs))
  } finally {
    hasTimedOut = stopWatchdog()
  }
  for (const name of ['stdout', 'stderr'] as const) {
    const data = outcome[name]
    if (data?.length > 0) options.onOutput(name, typeof data === 'string' ? Buffer.from(data) : data)
  }
  // Input that the command did not read is no failure.
  const isHarmless = ['EPIPE', 'ECONNRESET', 'EOF', 'ETIMEDOUT'].includes(codeOf(outcome.error) ?? '')
  const error = outcome.error && !isHarmless ? explainLaunchError(outcome.error, programs.at(-1) as Program) : undefined
  return { code: outcome.status, signal: outcome.signal ?? null, error, hasTimedOut }
}
