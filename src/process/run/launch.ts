import type { StdioOptions } from 'node:child_process'
import { parseDuration } from '../../support/duration.ts'
import type { LaunchOptions, ShellCommand } from '../../system/launcher.ts'
import type { Plan } from '../settings/plan.ts'
import { directProgram } from './direct-start.ts'

/** A plan as its launcher sees it. */
export function shellCommandOf(plan: Plan): ShellCommand {
  const { id, folder, env, fullText, settings } = plan
  return { id, folder, env, shell: settings.shell, line: fullText, findDirectProgram: () => directProgram(plan) }
}

/** Throws if the timeout is no duration. */
export function launchOptionsOf({ settings }: Plan, stdio: StdioOptions): LaunchOptions {
  const { spawn, spawnSync } = settings
  return {
    stdio,
    spawn,
    spawnSync,
    tty: Boolean(settings.tty),
    detached: Boolean(settings.detached),
    timeout: parseDuration(settings.timeout || 0),
  }
}
