import type { Exit } from '../../launch/destination.ts'
import { stdinKind } from '../../stdin/source.ts'
import { abortError } from '../../support/abort.ts'
import { toError } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { bytesOf, outputOf, ProcessOutput } from '../output/process-output.ts'
import { type Outcome, Recorder } from '../output/recorder.ts'
import { hasDefaultStdio } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import type { BlockingHooks } from './blocking.ts'
import { assertWanted, runBlocking } from './blocking.ts'
import { launchOptionsOf, replacementOf, shellCommandOf } from './launch.ts'
import { describeAlone } from './pipeline-text.ts'
import { startPending } from './scheduler.ts'
import { shareStreams } from './shared-streams.ts'
import { stdioFor } from './stdio.ts'

function inputOf({ settings: { input } }: Plan): string | Uint8Array | undefined {
  if (input instanceof ProcessOutput) return bytesOf(input, 'stdout')
  if (input === undefined || input === null) return undefined
  if (typeof input === 'string' || input instanceof Uint8Array) return input
  throw new Fail('A sync command cannot wait for a stream or a running command. Give `input` text, bytes or an output.')
}

function execute(plan: Plan, recorder: Recorder): Outcome {
  const { settings } = plan
  const signal = settings.signal ?? settings.ac?.signal
  if (signal?.aborted) return { code: null, signal: 'SIGTERM', error: abortError(signal) }
  const input = plan.isSkipped ? undefined : inputOf(plan)
  const stdio = stdioFor(plan, {
    isAwaited: true,
    isFedByScript: false,
    isConnected: [input !== undefined, false, false],
  })
  const ownSpawnSync = replacementOf(plan, 'spawnSync')
  // Windows cannot read a pipe without waiting, except through the event loop.
  const takesCopy = !ownSpawnSync && !(process.platform === 'win32' && stdinKind() === 'pipe')
  const shared = shareStreams(stdio, { isExplicit: !hasDefaultStdio(settings), takesCopy })
  const { copy, prompt } = shared
  try {
    const options = launchOptionsOf(plan, shared.stdio)
    recorder.started(settings.dryRun ? [describeAlone(plan)] : undefined)
    const run = (hooks: BlockingHooks): Exit =>
      plan.destination.runSync(shellCommandOf(plan), {
        ...options,
        ...hooks,
        input: copy ? null : input,
        ownSpawnSync,
        timeoutSignal: settings.timeoutSignal ?? 'SIGTERM',
        onOutput(name, chunk) {
          prompt?.add(chunk, { isShown: recorder.shows(name) })
          recorder.received(name, chunk, { hasReader: false })
        },
        onTurn({ stdin, findProcesses }) {
          prompt?.check(findProcesses)
          return copy?.pump(stdin) ?? Number.POSITIVE_INFINITY
        },
      })
    const exit = runBlocking(plan, run, { isOpaque: Boolean(ownSpawnSync) })
    const timedOutAfter = exit.hasTimedOut ? options.timeout : undefined
    return { code: exit.code, signal: exit.signal, error: exit.error ?? null, timedOutAfter }
  } finally {
    shared.end()
  }
}

/** Runs a command to its end, blocking the script. */
export function runSync(plan: Plan, args: unknown[]): ProcessOutput {
  assertWanted()
  const recorder = new Recorder(plan)
  let outcome: Outcome
  startPending()
  try {
    plan.fill(args)
    outcome = execute(plan, recorder)
  } catch (error) {
    outcome = { code: null, signal: null, error: toError(error) }
  }
  const result = recorder.result(outcome)
  recorder.ended(result)
  // A signal may have arrived while the command ran.
  assertWanted()
  const output = outputOf(result)
  if (output.ok || plan.settings.nothrow) return output
  throw output
}
