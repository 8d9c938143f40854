import type { StdioOptions } from 'node:child_process'
import type { LaunchOptions, Program, ShellCommand } from '../../launch/destination.ts'
import { isUnderNohup } from '../../os/nohup.ts'
import { parseDuration } from '../../support/duration.ts'
import { OWN_LINE, type Settings } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { directProgram } from './direct-start.ts'

/** A plan as its destination sees it. */
export function shellCommandOf(plan: Plan): ShellCommand {
  const { id, folder, env, fullText, settings } = plan
  const own = settings[OWN_LINE]
  const lines = own ? { line: own, isOwn: true } : { line: fullText, lineForSh: plan.fullTextForSh }
  const described = { text: plan.text, host: plan.host, sudo: settings.sudo, isQuiet: settings.quiet }
  // Such a command may need its shell to ignore signals for it.
  const needsShell = plan.task?.isProtected || isUnderNohup()
  const findDirectProgram = (): Program | undefined => (needsShell ? undefined : directProgram(plan))
  return { id, folder, env, shell: settings.shell, ...lines, ...described, findDirectProgram }
}

/** Throws if the `timeout` option is not a valid duration. */
export function launchOptionsOf({ settings, task }: Plan, stdio: StdioOptions): Omit<LaunchOptions, 'onOutput'> {
  const { tty, detached, timeout } = settings
  return {
    stdio,
    tty: Boolean(tty),
    detached: Boolean(detached),
    isSheltered: task?.isProtected,
    timeout: parseDuration(timeout || 0),
  }
}

/** The script's own `spawn` or `spawnSync`, if it has replaced Node's. */
export function replacementOf<Name extends 'spawn' | 'spawnSync'>(
  { settings }: Plan,
  name: Name,
): Settings[Name] | undefined {
  const given = settings[name]
  return given && given !== process.getBuiltinModule('node:child_process')[name] ? given : undefined
}
