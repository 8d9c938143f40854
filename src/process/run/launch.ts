import type { StdioOptions } from 'node:child_process'
import type { LaunchOptions, ShellCommand } from '../../launch/destination.ts'
import { parseDuration } from '../../support/duration.ts'
import type { Settings } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { directProgram } from './direct-start.ts'

/** A plan as its destination sees it. */
export function shellCommandOf(plan: Plan): ShellCommand {
  const { id, folder, env, fullText, settings } = plan
  const lines = { line: fullText, lineForSh: plan.fullTextForSh }
  return { id, folder, env, shell: settings.shell, ...lines, findDirectProgram: () => directProgram(plan) }
}

/** Throws if the `timeout` option is not a valid duration. */
export function launchOptionsOf({ settings }: Plan, stdio: StdioOptions): Omit<LaunchOptions, 'onOutput'> {
  const { tty, detached, timeout } = settings
  return { stdio, tty: Boolean(tty), detached: Boolean(detached), timeout: parseDuration(timeout || 0) }
}

/** The script's own `spawn` or `spawnSync`, if it has replaced Node's. */
export function replacementOf<Name extends 'spawn' | 'spawnSync'>(
  { settings }: Plan,
  name: Name,
): Settings[Name] | undefined {
  const given = settings[name]
  return given && given !== process.getBuiltinModule('node:child_process')[name] ? given : undefined
}
