import type {
  Destination,
  Exit,
  LaunchOptions,
  RunningCommand,
  ShellCommand,
  SyncOptions,
} from '../launch/destination.ts'
import { signalEach } from '../launch/process-tree.ts'
import { startProgram } from '../launch/run-async.ts'
import { runProgramSync } from '../launch/run-blocking.ts'
import { endsCommand, type StopRequest } from '../launch/stop-request.ts'
import type { StopperOptions } from '../launch/stopper.ts'
import { isExiting } from '../os/node-internals.ts'
import { Fail } from '../support/fail.ts'
import type { SshConnection } from './connection.ts'
import { standingForRemote } from './interruption.ts'
import type { ConnectionPool } from './pool.ts'
import { runLine, splitHome } from './remote-commands.ts'

/**
 * The variables to send to the host. For `{ ...process.env, NAME }` that is only NAME, since this machine's variables,
 * such as HOME, would be wrong there.
 */
function variablesToSend(env: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const extendsOwn = Object.keys(process.env).every((name) => name in env)
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) => value !== undefined && !(extendsOwn && value === process.env[name])),
  )
}

/** Wraps a running ssh client so that signals also reach the command on the host, which sshd would leave running. */
function withRemoteStop(client: RunningCommand, connection: SshConnection, id: string): RunningCommand {
  const stops: (Promise<unknown> | undefined)[] = []
  let endingSignal: NodeJS.Signals | undefined
  let hasEnded = false
  const stopOnHost = (request: StopRequest): void => {
    if (endsCommand(request)) endingSignal = request.signal
    const afterwards = (hasAnswered: boolean): void => {
      // On a frozen connection the output never closes. The forced kill after the grace period stops the wait for it.
      if (!hasAnswered && !hasEnded && endsCommand(request)) client.forceKillLater(request.signal)
    }
    stops.push(connection.stop(id, request)?.whenOver.then(afterwards))
  }
  const remote = standingForRemote(client, connection, id)
  return {
    ...client,
    ...remote,
    stop(request) {
      // Only a terminating signal goes to the local client. Another, such as SIGUSR1, would kill the client although
      // the command is meant to keep running.
      if (endsCommand(request)) {
        if (request.forceKill) client.forceKillLater(request.signal)
        if (connection.isOpen) signalEach(remote.findProcesses(), request.signal)
        else client.stop(request)
      }
      stopOnHost(request)
    },
    whenEnded: (callback) =>
      client.whenEnded(async (exit) => {
        hasEnded = true
        await Promise.all(stops)
        // The client catches the signal, and exits with a code of its own.
        callback(endingSignal && exit.code !== 0 ? { ...exit, code: null, signal: endingSignal } : exit)
      }),
  }
}

function clientOptions<Options extends LaunchOptions>(
  options: Options,
  connection: SshConnection,
): Options & StopperOptions {
  if (options.tty) throw new Fail('The option `tty` is for commands on this machine, and not for those of ssh().')
  // A client of a shared connection handles Ctrl-C even if it was started with that ignored. It has nothing to ask.
  const detached = options.detached || (Boolean(options.isSheltered) && connection.isOpen)
  // The first client leaves a daemon behind, which holds the connection for all the others.
  return { ...options, detached, sparesDaemons: true }
}

function runSync(pool: ConnectionPool, command: ShellCommand, options: SyncOptions): Exit {
  const { id } = command
  try {
    pool.enterAtOnce(id)
    const connection = pool.connectionOf(id)
    return runProgramSync([connection.program(runLine(command), { isShared: true })], {
      ...clientOptions(options, connection),
      onStart: (client) => options.onStart?.(standingForRemote(client, connection, id)),
      onTurn(turn) {
        connection.checkLogin()
        return options.onTurn?.(turn) ?? Number.POSITIVE_INFINITY
      },
      onStop: (request) => connection.stop(id, request)?.blockUntilOver(),
    })
  } finally {
    pool.leave(id)
    // In an 'exit' listener, the clean-up at the end of the script may be over already.
    if (isExiting()) pool.close()
  }
}

/** Runs commands on the host of a pool. */
export function sshDestination(pool: ConnectionPool): Destination {
  return {
    placeOf: (_, { cwd, env }) => ({ folder: cwd ?? '.', env: variablesToSend(env ?? undefined) }),
    findFolder(_, name, ask) {
      const [home, path] = splitHome(name)
      return ask([home ? `cd ${home} && cd -- ` : 'cd -- ', ' && pwd'], path)
    },
    takeTurn(id, ended) {
      ended.then(() => pool.leave(id))
      return pool.enter(id)
    },
    takeTurnNow: (id) => pool.enterAtOnce(id),
    start(command, options) {
      const connection = pool.connectionOf(command.id)
      // Shared connections close when the script exits, so a command that starts during the exit logs in by itself.
      const program = connection.program(runLine(command), { isShared: !isExiting() })
      const client = startProgram([program], clientOptions(options, connection))
      return withRemoteStop(client, connection, command.id)
    },
    runSync: (command, options) => runSync(pool, command, options),
  }
}
