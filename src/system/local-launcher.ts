// The launcher for commands on this machine. It chooses the program that runs a shell command.
import { spawn, spawnSync } from 'node:child_process'
import { isBash } from '../shell/dialect.ts'
import { checkedFolder } from './folders.ts'
import type { Launcher, LaunchOptions, Program, ShellCommand } from './launcher.ts'
import { deviceRelay } from './portable/device-files.ts'
import { runProgramSync, startProgram } from './programs.ts'

/** What a `spawn` of the script's own is given, as in zx: the line, and the shell as an option. */
function programForOwnSpawn({ shell, line, folder, env }: ShellCommand): Program {
  // A top-level bash that finds a socket on its stdin takes itself for a remote login, and reads ~/.bashrc.
  const nested = isBash(shell) && !(Number(env.SHLVL) > 0) ? { ...env, SHLVL: '1' } : env
  return { file: line, args: [], shell, cwd: folder, env: nested }
}

function shellProgram({ shell, line, folder, env }: ShellCommand, { stdio }: LaunchOptions): Program {
  const place = { cwd: folder, env }
  const args = [...(isBash(shell) ? ['--norc'] : []), '-c', line]
  const relay = deviceRelay(line, stdio)
  if (relay) return { ...place, file: relay.file, args: [...relay.args, shell === true ? '/bin/sh' : shell, ...args] }
  return isBash(shell) ? { ...place, file: `${shell}`, args } : { ...place, file: line, args: [], shell }
}

/** The programs to try in turn. If a start without the shell fails, the shell gets its turn, and words the failure. */
function programsFor(command: ShellCommand, options: LaunchOptions): Program[] {
  const direct = deviceRelay(command.line, options.stdio) ? undefined : command.findDirectProgram()
  return [...(direct ? [direct] : []), shellProgram(command, options)]
}

export const localLauncher: Launcher = {
  placeOf: (local) => local,
  findFolder: (from, name) => checkedFolder(from, name),
  start: (command, options) =>
    startProgram(options.spawn === spawn ? programsFor(command, options) : [programForOwnSpawn(command)], options),
  runSync: (command, options) =>
    runProgramSync(
      options.spawnSync === spawnSync ? programsFor(command, options) : [programForOwnSpawn(command)],
      options,
      command.id,
    ),
}
