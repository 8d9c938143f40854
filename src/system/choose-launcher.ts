import { Fail } from '../support/fail.ts'
import { explainLaunchError } from './launch-error.ts'
import type { LaunchOptions, Program } from './launcher.ts'
import { nativeLauncher, nativeObstacle } from './native/launcher.ts'
import { targetsOf } from './native/stdio.ts'
import { namesInheritedSocket } from './portable/device-files.ts'
import { portableLauncher } from './portable/launcher.ts'
import type { ProgramLauncher, StartedProgram } from './program-launcher.ts'

/** The programs to try in turn. Only the last one's failure is reported. */
export type Candidates = [...Program[], Program]

export function refuseTty(reason: string): never {
  throw new Fail(`The option \`tty\` needs zx's native launcher, and ${reason}.`)
}

/** Why the native launcher cannot start a command, or '' if it can. */
function obstacleFor({ stdio }: LaunchOptions, { hasOwnSpawn }: { hasOwnSpawn: boolean }): string {
  if (hasOwnSpawn) return 'the script has replaced `spawn`'
  return nativeObstacle() || (targetsOf(stdio) ? '' : 'it does not take this `stdio`')
}

/**
 * Starts the first of the programs that can be started, natively if that is possible. If none can, the portable
 * launcher has the last word, so that a failure is reported as Node does.
 */
export function startFirst<Started extends StartedProgram>(
  programs: Candidates,
  options: LaunchOptions & { hasOwnSpawn: boolean },
  start: (launcher: ProgramLauncher, program: Program) => Started,
): Started {
  const obstacle = obstacleFor(options, options)
  if (options.tty && obstacle) refuseTty(obstacle)
  const last = programs.at(-1) as Program
  const isNative = options.tty || !(obstacle || namesInheritedSocket(last, options.stdio))
  const launcher = isNative ? nativeLauncher : portableLauncher
  const attempts = isNative && !options.tty ? programs : programs.slice(0, -1)
  for (const program of attempts) {
    try {
      const started = start(launcher, program)
      if (started.pid !== undefined) return started
    } catch {
      // The next attempt meets the same obstacle, if it is one of any program's.
    }
  }
  try {
    return start(options.tty ? nativeLauncher : portableLauncher, last)
  } catch (error) {
    throw explainLaunchError(error, last)
  }
}
