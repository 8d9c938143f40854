import { currentTask } from '../ending/task.ts'
import { runProgramSync } from '../launch/run-blocking.ts'
import { assertWanted, runBlocking } from '../process/run/blocking.ts'
import { toError, UserError } from '../support/errors.ts'
import { EXECUTABLE, INSTALLER_ARGUMENT } from '../support/executable.ts'
import { cacheRoot } from './cache.ts'
import type { Circumstances } from './environment.ts'
import type { Lock } from './lock.ts'
import type { NpmrcFiles } from './npmrc.ts'
import type { Declared, Requests } from './requests.ts'

/** What the installer is asked to do. */
export interface Job {
  requests: Requests
  declared?: Declared
  /** Whether an environment that is in the cache already must be checked against the new one. */
  isRefreshing: boolean
  /** The names that may be left out if they cannot be had. */
  optional: string[]
  /** Whether an optional name may be left out for any reason, and not only for a 404. */
  isLenient: boolean
  /** Versions to keep where they still fit. With `isExact`, they are all that may be installed. */
  lock?: Lock
  isExact: boolean
  circumstances: Circumstances
  registry?: string
  /** In days. */
  minReleaseAge?: number
  npmrc: Partial<NpmrcFiles>
  isQuiet: boolean
}

export interface JobFailure {
  /** The package at fault, if one is. */
  name?: string
  problem: string
  isNotFound?: boolean
  /** The HTTP status, if the registry refused. */
  status?: number
}

export type JobResult = { environment: string } | { failure: JobFailure }

/**
 * Runs npm's engine in a child process, and blocks until it ends. A module hook cannot await, and the engine patches
 * `fs`, which must not affect the script.
 */
export function runJob(job: Job): JobResult {
  const program = { file: EXECUTABLE, args: [INSTALLER_ARGUMENT], env: { ...process.env, ZX_CACHE_DIR: cacheRoot() } }
  const output: Buffer[] = []
  const { code, signal, error } = runBlocking({ text: 'the installer', settings: {} }, (hooks) =>
    runProgramSync([program], {
      ...hooks,
      input: JSON.stringify(job),
      stdio: ['pipe', 'pipe', 'inherit'],
      detached: false,
      isSheltered: currentTask()?.isProtected,
      tty: false,
      timeout: 0,
      timeoutSignal: 'SIGTERM',
      ownSpawnSync: undefined,
      onOutput: (_, chunk) => output.push(chunk),
    }),
  )
  assertWanted()
  const answer = Buffer.concat(output).toString().trimEnd().split('\n').at(-1)
  if (answer?.startsWith('{')) return JSON.parse(answer)
  const cause = error ? toError(error).message : (signal ?? `exit code ${code}`)
  throw new UserError(`the installer stopped without an answer (${cause})`)
}
