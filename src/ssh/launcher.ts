import { Fail } from '../support/fail.ts'
import type { Exit, Launcher, LaunchOptions, RunningCommand, ShellCommand, SyncOptions } from '../system/launcher.ts'
import { signalEach } from '../system/process-tree.ts'
import { startProgram } from '../system/run-async.ts'
import { runProgramSync } from '../system/run-blocking.ts'
import { endsCommand, type StopRequest } from '../system/stop-request.ts'
import type { StopperOptions } from '../system/stopper.ts'
import type { SshConnection } from './connection.ts'
import type { ConnectionPool } from './pool.ts'
import { runLine, splitHome } from './remote-commands.ts'

/** The variables to send. In `{ ...process.env, NAME }` only NAME is meant: this machine's HOME would be wrong there. */
function variablesToSend(env: NodeJS.ProcessEnv = {}): NodeJS.ProcessEnv {
  const extendsOwn = Object.keys(process.env).every((name) => name in env)
  return Object.fromEntries(
    Object.entries(env).filter(([name, value]) => value !== undefined && !(extendsOwn && value === process.env[name])),
  )
}

/** Makes a signal to the ssh client reach the command on the host too, which sshd would leave running. */
function withRemoteStop(client: RunningCommand, connection: SshConnection, id: string): RunningCommand {
  const stops: (Promise<unknown> | undefined)[] = []
  let endingSignal: NodeJS.Signals | undefined
  let hasEnded = false
  const stopOnHost = (request: StopRequest): void => {
    if (endsCommand(request)) endingSignal = request.signal
    const afterwards = (hasAnswered: boolean): void => {
      // On a frozen connection the output stays open, and only the end of the grace period gives it up.
      if (!hasAnswered && !hasEnded && endsCommand(request)) client.forceKillLater(request.signal)
    }
    stops.push(connection.stop(id, request)?.whenOver.then(afterwards))
  }
  // The client that logged in is the parent of the connection's proxy, if there is one, which the other commands need.
  const findProcesses = (): number[] => client.findProcesses().filter((pid) => pid === client.pid || !connection.isOpen)
  return {
    ...client,
    findProcesses,
    onInterrupt: (signal) => stopOnHost({ signal, forceKill: false }),
    stop(request) {
      // A signal that is only a message to the command would end the client that carries it.
      if (endsCommand(request)) {
        if (request.forceKill) client.forceKillLater(request.signal)
        if (connection.isOpen) signalEach(findProcesses(), request.signal)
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

function isExiting(): boolean {
  return Boolean(Reflect.get(process, '_exiting'))
}

function clientOptions<Options extends LaunchOptions>(options: Options): Options & StopperOptions {
  if (options.tty) throw new Fail('The option `tty` is for commands on this machine, and not for those of ssh().')
  // The first client leaves a daemon behind, which holds the connection for all the others.
  return { ...options, sparesDaemons: true }
}

function runSync(pool: ConnectionPool, command: ShellCommand, options: SyncOptions): Exit {
  const { id } = command
  try {
    pool.enterAtOnce(id)
    const connection = pool.connectionOf(id)
    return runProgramSync([connection.program(runLine(command), { isShared: true })], {
      ...clientOptions(options),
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
export function sshLauncher(pool: ConnectionPool): Launcher {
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
      // The connections close with the script, before a command that starts at its exit could use them.
      const program = connection.program(runLine(command), { isShared: !isExiting() })
      const client = startProgram([program], clientOptions(options))
      return withRemoteStop(client, connection, command.id)
    },
    runSync: (command, options) => runSync(pool, command, options),
  }
}
