import { whyNotNative } from '../os/native/capability.ts'
import { codeOf } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import type { LaunchOptions, Program } from './destination.ts'
import { explainLaunchError } from './launch-error.ts'
import type { Launcher, StartedProgram } from './launcher.ts'
import { nativeLauncher } from './native/native-launcher.ts'
import { targetsOf } from './native/stdio.ts'
import { namesInheritedSocket } from './portable/device-files.ts'
import { portableLauncher } from './portable/portable-launcher.ts'

/** The programs to try in turn. Only the last one's failure is reported. */
export type Candidates = [...Program[], Program]

type Options = LaunchOptions & { ownSpawn?: unknown; isSync?: boolean }

/** After these errors, Node tries: it runs a script with no #! line in sh, and explains a NUL in an argument. */
const LEFT_TO_NODE = new Set<unknown>(['ENOEXEC', 'EINVAL'])

export function refuseTty(reason: string): never {
  throw new Fail(`The option \`tty\` needs zx's native launcher, and ${reason}.`)
}

/** Why the native launcher cannot start a command, if it cannot. */
function obstacleFor({ stdio, ownSpawn }: Options): string | undefined {
  if (ownSpawn) return 'the script has replaced `spawn`'
  return whyNotNative() ?? (targetsOf(stdio) ? undefined : 'it does not take this `stdio`')
}

/** Starts the first of the programs that can be started, natively if that is possible. */
export function startFirst<Started extends StartedProgram>(
  programs: Candidates,
  options: Options,
  start: (launcher: Launcher, program: Program) => Started,
): Started {
  const obstacle = obstacleFor(options)
  if (options.tty && obstacle) refuseTty(obstacle)
  const last = programs.at(-1) as Program
  const isNative = options.tty || !(obstacle || namesInheritedSocket(last, options.stdio))
  for (const program of isNative ? programs : programs.slice(0, -1)) {
    try {
      const started = start(isNative ? nativeLauncher : portableLauncher, program)
      if (started.pid !== undefined) return started
    } catch (error) {
      // An asynchronous command that cannot start still has a ChildProcess, which only Node can make.
      const isFinal = options.tty || (options.isSync && !LEFT_TO_NODE.has(codeOf(error)))
      if (program === last && isFinal) throw explainLaunchError(error, last)
    }
  }
  try {
    return start(portableLauncher, last)
  } catch (error) {
    throw explainLaunchError(error, last)
  }
}
