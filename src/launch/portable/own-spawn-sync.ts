import { type SpawnSyncOptions, type SpawnSyncReturns, spawnSync } from 'node:child_process'
import { GRACE_MILLISECONDS } from '../../ending/wait.ts'
import { hasOwnProc } from '../../os/process-table.ts'
import { codeOf } from '../../support/errors.ts'
import type { Exit, Program, SyncOptions } from '../destination.ts'
import { spawnCallFor } from './spawn-arguments.ts'
import { receiveReport, sendOrder } from './sync-thread-link.ts'

const LONGEST_TIMER = 2 ** 31 - 1 - 2 * GRACE_MILLISECONDS
/** Input that the command did not read is no failure, and a timeout is reported as that. */
const HARMLESS_ERRORS = new Set<unknown>(['EPIPE', 'ECONNRESET', 'EOF', 'ETIMEDOUT'])

function stopWatching(): boolean {
  sendOrder({ kind: 'stop watching' })
  const report = receiveReport()
  return report?.kind === 'stopped watching' && report.hasTimedOut
}

/** Runs a sync command through a `spawnSync` of the script's own, which gives its output only at the end. */
export function runWithOwnSpawnSync(program: Program, options: SyncOptions): Exit {
  const { input, timeoutSignal: signal } = options
  const timeout = options.timeout < LONGEST_TIMER ? options.timeout : 0
  const { args, mark } = spawnCallFor(program, { ...options, timeout })
  const extra: SpawnSyncOptions = { input: input ?? undefined, maxBuffer: Number.POSITIVE_INFINITY }
  // spawnSync's own timeout signals the shell alone, so it is the last resort where the whole command can be found.
  const isWatched = mark !== undefined && hasOwnProc()
  if (isWatched) {
    sendOrder({ kind: 'watch', mark, timeout, signal })
    Object.assign(extra, { timeout: timeout + GRACE_MILLISECONDS + 500, killSignal: 'SIGKILL' })
  } else if (timeout > 0) Object.assign(extra, { timeout, killSignal: signal })
  let outcome: SpawnSyncReturns<Buffer | string>
  let hasTimedOut: boolean
  try {
    outcome = (options.ownSpawnSync ?? spawnSync)(args[0], args[1], { ...args[2], ...extra })
  } finally {
    hasTimedOut = isWatched && stopWatching()
  }
  for (const name of ['stdout', 'stderr'] as const) {
    const data = outcome[name]
    if (data?.length > 0) options.onOutput(name, typeof data === 'string' ? Buffer.from(data) : data)
  }
  const error = HARMLESS_ERRORS.has(codeOf(outcome.error)) ? undefined : outcome.error
  hasTimedOut ||= codeOf(outcome.error) === 'ETIMEDOUT'
  return { code: outcome.status, signal: outcome.signal ?? null, error, hasTimedOut }
}
