import {
  type ChildProcess,
  type SpawnOptions,
  type SpawnSyncOptions,
  type SpawnSyncReturns,
  type StdioOptions,
  spawn,
  spawnSync,
} from 'node:child_process'
import { isBash } from '../../shell/dialect.ts'
import { toError } from '../../support/errors.ts'
import { deviceRelay } from '../../system/device-files.ts'
import type { Program } from '../../system/launcher.ts'
import { folderProblem } from '../settings/folder.ts'
import { TRANSPORT } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { directProgram } from './direct-start.ts'

type Call = [file: string, args: string[], options: SpawnOptions]

function programCall({ file, args, ...place }: Program, options: SpawnOptions): Call {
  return [file, args, { ...options, ...place }]
}

function baseOptions({ settings, folder, env }: Plan, stdio: StdioOptions): SpawnOptions {
  return { cwd: folder, env, stdio, windowsHide: true, detached: Boolean(settings.detached) }
}

function shellCall(plan: Plan, stdio: StdioOptions, isOwnSpawn: boolean): Call {
  const { settings, fullText, env } = plan
  const options = baseOptions(plan, stdio)
  const transport = settings[TRANSPORT]
  if (transport) return programCall(transport.program(plan.id, fullText, settings), options)
  const { shell } = settings
  // A top-level bash that finds a socket on its stdin takes itself for a remote login, and reads ~/.bashrc.
  if (!isOwnSpawn) {
    const nested = isBash(shell) && !(Number(env.SHLVL) > 0) ? { ...env, SHLVL: '1' } : env
    return [fullText, [], { ...options, env: nested, shell }]
  }
  const args = [...(isBash(shell) ? ['--norc'] : []), '-c', fullText]
  const relay = deviceRelay(fullText, stdio)
  if (relay) return [relay.file, [...relay.args, shell === true ? '/bin/sh' : shell, ...args], options]
  return isBash(shell) ? [`${shell}`, args, options] : [fullText, [], { ...options, shell }]
}

function directCall(plan: Plan, stdio: StdioOptions): Call | undefined {
  const program = plan.settings[TRANSPORT] || deviceRelay(plan.text, stdio) ? undefined : directProgram(plan)
  return program && programCall(program, baseOptions(plan, stdio))
}

/** Starts a command. If a start without the shell fails, the shell gets its turn, so that it words the failure. */
export function launch(plan: Plan, stdio: StdioOptions): ChildProcess {
  const isOwnSpawn = plan.settings.spawn === spawn
  const direct = isOwnSpawn && directCall(plan, stdio)
  if (direct) {
    try {
      const child = spawn(...direct)
      if (child.pid !== undefined) return child
      child.on('error', () => {})
    } catch {
      // Left to the shell.
    }
  }
  return plan.settings.spawn(...shellCall(plan, stdio, isOwnSpawn))
}

export function launchSync(
  plan: Plan,
  stdio: StdioOptions,
  extra: SpawnSyncOptions,
): SpawnSyncReturns<Buffer | string> {
  const isOwnSpawn = plan.settings.spawnSync === spawnSync
  const run = ([file, args, options]: Call): SpawnSyncReturns<Buffer | string> =>
    plan.settings.spawnSync(file, args, { ...options, ...extra, env: { ...options.env, ...extra.env } })
  const direct = isOwnSpawn && directCall(plan, stdio)
  const outcome = direct && run(direct)
  return outcome && outcome.pid > 0 ? outcome : run(shellCall(plan, stdio, isOwnSpawn))
}

/** Rewords the errors of a failed start that would point at the shell when the cause is elsewhere. */
export function explainLaunchError(thrown: unknown, plan: Plan): NodeJS.ErrnoException {
  const error = toError(thrown)
  if (!error.syscall?.startsWith('spawn')) return error
  if (error.code === 'E2BIG' || error.code === 'ENAMETOOLONG') {
    const size = Buffer.byteLength(plan.fullText)
    error.message = `The command (${size} bytes) or its environment is too long for the system. Pass the data as \`input\`, or through xargs.`
  } else if (['ENOENT', 'ENOTDIR', 'EACCES'].includes(error.code ?? '') && !plan.settings[TRANSPORT]) {
    error.message = folderProblem(plan.folder) ?? error.message
  }
  return error
}
