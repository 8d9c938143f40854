// The launcher for commands on this machine. It chooses the program that runs a shell command.
import { isBash } from '../shell/dialect.ts'
import type { Candidates } from './choose-launcher.ts'
import { checkedFolder, startFolderFor } from './folders.ts'
import type { Launcher, Program, ShellCommand } from './launcher.ts'
import { namedStreams } from './portable/device-files.ts'
import { startProgram } from './run-async.ts'
import { runProgramSync } from './run-blocking.ts'

/** What a `spawn` of the script's own is given, as in zx: the line, and the shell as an option. */
function programForOwnSpawn({ shell, line, folder, env }: ShellCommand): Program {
  // A top-level bash that finds a socket on its stdin takes itself for a remote login, and reads ~/.bashrc.
  const nested = isBash(shell) && !(Number(env.SHLVL) > 0) ? { ...env, SHLVL: '1' } : env
  return { file: line, args: [], shell, cwd: startFolderFor(folder), env: nested }
}

function shellProgram({ shell, line, folder, env }: ShellCommand): Program {
  const place = { cwd: startFolderFor(folder), env }
  // Node knows how cmd.exe wants its arguments.
  if (process.platform === 'win32' && !isBash(shell)) return { ...place, file: line, args: [], shell }
  const args = [...(isBash(shell) ? ['--norc'] : []), '-c', line]
  return { ...place, file: shell === true ? '/bin/sh' : shell, args, line }
}

/** If a start without the shell fails, the shell gets its turn, and words the failure. */
function programsFor(command: ShellCommand): Candidates {
  // A command that names /dev/stdout may need a shell to put pipes around it.
  const direct = namedStreams(command.line).length > 0 ? undefined : command.findDirectProgram()
  return direct ? [direct, shellProgram(command)] : [shellProgram(command)]
}

export const localLauncher: Launcher = {
  placeOf: (local) => local,
  findFolder: (from, name) => checkedFolder(from, name),
  start: (command, options) =>
    startProgram(options.ownSpawn ? [programForOwnSpawn(command)] : programsFor(command), options),
  runSync: (command, options) =>
    runProgramSync(options.ownSpawnSync ? [programForOwnSpawn(command)] : programsFor(command), options),
}
