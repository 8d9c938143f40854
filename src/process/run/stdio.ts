import type { StdioOptions } from 'node:child_process'
import { compat } from '../../support/compat.ts'
import { stdioEntries } from '../../system/descriptors.ts'
import { hasDefaultStdio, type Settings } from '../settings/options.ts'

/** What the script does with a command's streams, as far as is known when it starts. */
export interface StreamUse {
  isAwaited: boolean
  /** The script has asked for the command's stdin, to write to it. */
  isFedByScript: boolean
  /** For stdin, stdout and stderr: whether `input` or a pipe is connected to it. */
  isConnected: [stdin: boolean, stdout: boolean, stderr: boolean]
}

/** Whether nothing passes through zx with this choice, although the script has named no other place for the stream. */
export function bypassesScript(choice: unknown): boolean {
  return choice === 'inherit' || choice === 'ignore'
}

/** The streams that a command starts with. As in a shell, a pipe wins over what the command would inherit. */
export function stdioFor(settings: Settings, { isAwaited, isFedByScript, isConnected }: StreamUse): StdioOptions {
  if (hasDefaultStdio(settings)) {
    const mayInherit = (isAwaited || compat('givesStdinToUnawaited')) && !compat('givesEveryCommandAPipe')
    return mayInherit && !isFedByScript && !isConnected[0] ? ['inherit', 'pipe', 'pipe'] : settings.stdio
  }
  const entries = stdioEntries(settings.stdio)
  const needsPipe = (choice: unknown, at: number): boolean => Boolean(isConnected[at]) && bypassesScript(choice)
  return entries.some(needsPipe)
    ? entries.map((choice, at) => (needsPipe(choice, at) ? 'pipe' : choice))
    : settings.stdio
}
