import { type SpawnOptions, spawn, spawnSync } from 'node:child_process'
import { Fail } from '../support/fail.ts'
import type { Launcher, LaunchOptions, RunningCommand } from '../system/launcher.ts'
import { startProgram } from '../system/run-async.ts'
import { runProgramSync } from '../system/run-blocking.ts'
import { endsCommand, GRACE_MILLISECONDS, type StopRequest } from '../system/stop-request.ts'
import type { StopperOptions } from '../system/stopper.ts'
import type { SshConnection } from './connection.ts'

/** The variables to send. In `{ ...process.env, NAME }` only NAME is meant: this machine's HOME would be wrong there. */
function variablesToSend(env: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const extendsOwn = Object.keys(process.env).every((name) => name in env)
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) => value !== undefined && !(extendsOwn && value === process.env[name])),
  )
}

/** Makes a signal to the ssh client reach the command on the host too, which sshd would leave running. */
function withRemoteStop(
  client: RunningCommand,
  stopOnHost: (request: StopRequest) => Promise<unknown>,
): RunningCommand {
  let stopping: Promise<unknown> | undefined
  let endingSignal: NodeJS.Signals | undefined
  const stop = (request: StopRequest): void => {
    if (endsCommand(request)) endingSignal = request.signal
    stopping = stopOnHost(request)
  }
  return {
    ...client,
    onInterrupt: (signal) => stop({ signal, forceKill: false }),
    stop(request) {
      stop(request)
      // A signal that is only a message to the command would end the client that carries it.
      if (endsCommand(request)) client.stop(request)
    },
    whenEnded: (callback) =>
      client.whenEnded(async (exit) => {
        await stopping
        // The client catches the signal, and exits with a code of its own.
        callback(endingSignal && exit.code !== 0 ? { ...exit, code: null, signal: endingSignal } : exit)
      }),
  }
}

function clientOptions<Options extends LaunchOptions>(options: Options): Options & StopperOptions {
  if (options.tty) throw new Fail('The option `tty` is for commands on this machine, and not for those of ssh().')
  // The first client leaves a daemon behind, which holds the connection for all the others.
  return { ...options, sparesDaemons: true }
}

/** Runs commands on the host of a connection. */
export function sshLauncher(connection: SshConnection): Launcher {
  const stopCall = (id: string, request: StopRequest): [string, string[], SpawnOptions] => {
    const { file, args, ...place } = connection.stopProgram(id, request)
    return [file, args, { ...place, stdio: 'ignore', timeout: 2 * GRACE_MILLISECONDS }]
  }
  const stopOnHost = (id: string, request: StopRequest): Promise<unknown> =>
    new Promise((resolve) =>
      spawn(...stopCall(id, request))
        .on('error', resolve)
        .on('exit', resolve),
    )
  return {
    placeOf: (_, { cwd, env }) => ({ folder: cwd ?? '.', env: variablesToSend(env ?? undefined) }),
    findFolder: (_, name, ask) => ask(['cd -- ', ' && pwd'], name),
    takeTurn: (id, ended) => connection.takeTurn(id, ended),
    start(command, options) {
      const client = startProgram([connection.program(command)], clientOptions(options))
      return withRemoteStop(client, (request) => stopOnHost(command.id, request))
    },
    runSync: (command, options) =>
      runProgramSync([connection.program(command)], {
        ...clientOptions(options),
        onStop: (request) => spawnSync(...stopCall(command.id, request)),
      }),
  }
}
