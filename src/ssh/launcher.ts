import { spawn } from 'node:child_process'
import type { Launcher, RunningCommand } from '../system/launcher.ts'
import { runProgramSync, startProgram } from '../system/programs.ts'
import { endsCommand, GRACE_MILLISECONDS, type StopRequest } from '../system/stop-request.ts'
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
    interrupt(signal) {
      stop({ signal, forceKill: false })
      return client.interrupt(signal)
    },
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

/** Runs commands on the host of a connection. */
export function sshLauncher(connection: SshConnection): Launcher {
  const stopOnHost = (id: string, request: StopRequest): Promise<unknown> => {
    const { file, args, ...place } = connection.stopProgram(id, request)
    const child = spawn(file, args, { ...place, stdio: 'ignore', timeout: 2 * GRACE_MILLISECONDS })
    return new Promise((resolve) => child.on('error', resolve).on('exit', resolve))
  }
  return {
    placeOf: (_, { cwd, env }) => ({ folder: cwd ?? '.', env: variablesToSend(env ?? undefined) }),
    findFolder: (_, name, ask) => ask(['cd -- ', ' && pwd'], name),
    takeTurn: (id, ended) => connection.takeTurn(id, ended),
    start: (command, options) =>
      withRemoteStop(startProgram([connection.program(command)], options), (request) =>
        stopOnHost(command.id, request),
      ),
    runSync(command, options) {
      const stopProgram = connection.stopProgram(command.id, { signal: options.timeoutSignal, forceKill: true })
      return runProgramSync([connection.program(command)], { ...options, stopProgram }, command.id)
    },
  }
}
