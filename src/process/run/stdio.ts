import type { StdioOptions } from 'node:child_process'
import { stdioEntries } from '../../os/descriptors.ts'
import { compat } from '../../support/compat.ts'
import { Fail } from '../../support/fail.ts'
import { type Channel, hasDefaultStdio, type Settings } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'

/** What the script does with a command's streams, as far as is known when it starts. */
export interface StreamUse {
  isAwaited: boolean
  /** The script has asked for the command's stdin, to write to it. */
  isFedByScript: boolean
  /** For stdin, stdout and stderr: whether `input` or a pipe is connected to it. */
  isConnected: [stdin: boolean, stdout: boolean, stderr: boolean]
}

/** Whether a `stdio` entry is 'inherit' or 'ignore'. zx cannot read or write such a stream. */
export function bypassesScript(choice: unknown): boolean {
  return choice === 'inherit' || choice === 'ignore'
}

/** The streams that a command starts with. As in a shell, a pipe wins over what the command would inherit. */
export function stdioFor(plan: Plan, { isAwaited, isFedByScript, isConnected }: StreamUse): StdioOptions {
  const { settings } = plan
  if (plan.isSkipped) return 'pipe'
  if (hasDefaultStdio(settings)) {
    const mayInherit = (isAwaited || compat('givesStdinToUnawaited')) && !compat('givesEveryCommandAPipe')
    // The commands of parallel() would take the script's input from each other.
    const input = plan.task?.find('item') ? 'ignore' : 'inherit'
    return mayInherit && !isFedByScript && !isConnected[0] ? [input, 'pipe', 'pipe'] : settings.stdio
  }
  const entries = stdioEntries(settings.stdio)
  const needsPipe = (choice: unknown, at: number): boolean => Boolean(isConnected[at]) && bypassesScript(choice)
  return entries.some(needsPipe)
    ? entries.map((choice, at) => (needsPipe(choice, at) ? 'pipe' : choice))
    : settings.stdio
}

/**
 * Throws if a running command's stdin is not a pipe by zx's own choice. `chosen` is the `stdio` that it started with.
 */
export function assertFeedable(settings: Settings, chosen: unknown[]): void {
  if (!bypassesScript(chosen[0]) || !hasDefaultStdio(settings)) return
  throw new Fail(
    `The command ${chosen[0] === 'inherit' ? "reads the script's stdin" : 'has no stdin'}, because it was awaited when it started and nothing fed it. ` +
      "To feed it later, start it with $({ stdio: 'pipe' }).",
  )
}

/** Throws if a stream of a running command does not pass through zx. */
export function assertPiped(name: 'stdin' | Channel, chosen: unknown[]): void {
  const choices = { stdin: [0], stdout: [1], stderr: [2], stdall: [1, 2] }[name].map((at) => chosen[at])
  if (!choices.every(bypassesScript)) return
  throw new Fail(
    `Cannot pipe the command's ${name}: it has already started with that stream set to '${choices[0]}'. ` +
      "Call pipe() before it starts, or give it $({ stdio: 'pipe' }).",
  )
}

export function ignoresStdout({ stdio }: Settings): boolean {
  return stdioEntries(stdio)[1] === 'ignore'
}
