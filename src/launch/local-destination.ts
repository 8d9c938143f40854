// The destination for commands on this machine. It chooses the program that runs a shell command.

import { findProgram, pathKey } from '../os/find-program.ts'
import { checkedFolder, startFolderFor } from '../os/folders.ts'
import { isBash, isBourneShell } from '../shell/dialect.ts'
import type { Candidates } from './choose-launcher.ts'
import type { Destination, Program, ShellCommand } from './destination.ts'
import { namedStreams } from './portable/device-files.ts'
import { startProgram } from './run-async.ts'
import { runProgramSync } from './run-blocking.ts'
import { findWindowsBash, isWslBash } from './windows/find-bash.ts'
import { msysShellProgram } from './windows/msys.ts'

/** What a `spawn` of the script's own is given, as in zx: the line, and the shell as an option. */
function programForOwnSpawn({ shell, line, folder, env }: ShellCommand): Program {
  // A top-level bash that finds a socket on its stdin takes itself for a remote login, and reads ~/.bashrc.
  const nested = isBash(shell) && !(Number(env.SHLVL) > 0) ? { ...env, SHLVL: '1' } : env
  return { file: line, args: [], shell, cwd: startFolderFor(folder), env: nested }
}

function posixShellProgram({ shell, line, folder, env }: ShellCommand): Program {
  const args = [...(isBash(shell) ? ['--norc'] : []), '-c', line]
  return { cwd: startFolderFor(folder), env, file: shell === true ? '/bin/sh' : shell, args, line }
}

function windowsShellProgram(command: ShellCommand): Program {
  const { shell, line, folder, env } = command
  const place = { cwd: startFolderFor(folder), env }
  // Node knows how cmd.exe and PowerShell want their arguments.
  if (shell === true || !isBourneShell(shell)) return { ...place, file: line, args: [], shell }
  const searchPath = env[pathKey(env)] ?? process.env.PATH
  // Given only the name `bash`, Windows itself would start WSL's.
  const found = /^bash(\.exe)?$/i.test(shell) && (findWindowsBash(searchPath) ?? findProgram('bash', searchPath))
  const file = found || shell
  // WSL reads its arguments as Windows programs do, and gets no variables from Windows.
  return isWslBash(file) ? posixShellProgram({ ...command, shell: file }) : msysShellProgram(file, line, place)
}

const shellProgram = process.platform === 'win32' ? windowsShellProgram : posixShellProgram

/** The program itself if it needs no shell, and then the shell, which reports the error if the first cannot start. */
function programsFor(command: ShellCommand): Candidates {
  // A command that names /dev/stdout may need a shell to put pipes around it.
  const direct = namedStreams(command.line).length > 0 ? undefined : command.findDirectProgram()
  return direct ? [direct, shellProgram(command)] : [shellProgram(command)]
}

export const localDestination: Destination = {
  dropsCarriageReturns: (shell) =>
    process.platform === 'win32' && shell !== true && isBourneShell(shell) && !isWslBash(shell),
  placeOf: (local) => local,
  findFolder: (from, name) => checkedFolder(from, name),
  start: (command, options) =>
    startProgram(options.ownSpawn ? [programForOwnSpawn(command)] : programsFor(command), options),
  runSync: (command, options) =>
    runProgramSync(options.ownSpawnSync ? [programForOwnSpawn(command)] : programsFor(command), options),
}
