import type { ChildProcess } from 'node:child_process'
import type { Destination, Exit, RunningCommand, ShellCommand, SyncOptions } from '../launch/destination.ts'
import { signalEach } from '../launch/process-tree.ts'
import { startProgram } from '../launch/run-async.ts'
import { runProgramSync } from '../launch/run-blocking.ts'
import { endsCommand, type StopRequest } from '../launch/stop-request.ts'
import { isExiting } from '../os/node-internals.ts'
import { clearInterval, now, setInterval, setTimeout } from '../support/clock.ts'
import { DRAIN_MILLISECONDS, standingForRemote } from './interruption.ts'
import type { ConnectionPool } from './pool.ts'
import { splitHome } from './remote-commands.ts'
import { Session } from './session.ts'
import type { Stop } from './stop-channel.ts'
import { variablesToSend } from './variables.ts'

const LOGIN_CHECK_MILLISECONDS = 500

/** Wraps a running ssh client so that signals reach the command on the host, which sshd would leave running. */
function withRemoteStop(client: RunningCommand, session: Session): RunningCommand {
  const { connection, preambles } = session
  const stops: (Promise<unknown> | undefined)[] = []
  const remote = standingForRemote(client, session)
  const timer = setInterval(() => session.showSlowLogin(), LOGIN_CHECK_MILLISECONDS).unref()
  let endingSignal: NodeJS.Signals | undefined
  let hasEnded = false
  let child: ChildProcess | undefined
  const stopClient = (request: StopRequest): void => {
    if (hasEnded) return
    // On a frozen connection the output never closes. The forced kill after the grace period stops the wait for it.
    client.forceKillLater(request.signal)
    if (connection.isOpen) signalEach(remote.findProcesses(), request.signal)
    else client.stop(request)
  }
  return {
    ...client,
    ...remote,
    child() {
      if (child) return child
      child = client.child()
      for (const [name, preamble] of preambles) if (child[name]?.push) preamble.cutFrom(child[name])
      return child
    },
    stop(request) {
      const stop = connection.stop(session, request)
      if (!endsCommand(request)) return
      endingSignal = request.signal
      if (!stop) stopClient(request)
      // The client stays for as long as the command runs, which would die if it printed without it.
      const over = stop?.whenOver.then((answer) => {
        if (answer !== 'alive')
          setTimeout(() => stopClient(request), answer === 'gone' ? DRAIN_MILLISECONDS : 0).unref()
      })
      if (request.forceKill) stops.push(over)
    },
    whenEnded: (callback) =>
      client.whenEnded(async (own) => {
        hasEnded = true
        clearInterval(timer)
        await Promise.all(stops)
        const cause = !endingSignal && session.hidesCause(own) ? await connection.findLoginError() : ''
        const exit = session.finish(own, cause)
        // The wrapper and the client each catch the signal, and exit with a code.
        callback(endingSignal && exit.code !== 0 ? { ...exit, code: null, signal: endingSignal } : exit)
      }),
  }
}

function runSync(pool: ConnectionPool, command: ShellCommand, options: SyncOptions): Exit {
  const { id } = command
  try {
    pool.enterAtOnce(id)
    const connection = pool.connectionOf(id)
    const session = new Session(connection, command, options)
    let stop: Stop | undefined
    let signal: NodeJS.Signals | undefined
    let goneAt = Number.POSITIVE_INFINITY
    const exit = runProgramSync([session.program({ isShared: true })], {
      ...session.adapt(options),
      onStart: (client) => options.onStart?.(standingForRemote(client, session)),
      onTurn(turn) {
        connection.checkLogin()
        session.showSlowLogin()
        return options.onTurn?.(turn) ?? Number.POSITIVE_INFINITY
      },
      onStop(request) {
        signal = request.signal
        stop = connection.stop(session, request)
        return () => {
          const answer = stop ? stop.check() : 'silent'
          if (answer) goneAt = Math.min(goneAt, now())
          return answer === 'silent' || now() - goneAt > DRAIN_MILLISECONDS
        }
      },
    })
    stop?.blockUntilOver()
    const cause = !signal && session.hidesCause(exit) ? connection.findLoginErrorSync() : ''
    return { ...session.finish(exit, cause), ...(signal && exit.code !== 0 && { code: null, signal }) }
  } finally {
    pool.leave(id)
    // In an 'exit' listener, the clean-up at the end of the script may be over already.
    if (isExiting()) pool.close()
  }
}

/** Runs commands on the host of a pool. */
export function sshDestination(pool: ConnectionPool): Destination {
  return {
    placeOf: (_, { cwd, env }) => ({ folder: cwd ?? '.', ...variablesToSend(env) }),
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
      const session = new Session(pool.connectionOf(command.id), command, options)
      // Shared connections close when the script exits, so a command that starts during the exit logs in by itself.
      const program = session.program({ isShared: !isExiting() })
      return withRemoteStop(startProgram([program], session.adapt(options)), session)
    },
    runSync: (command, options) => runSync(pool, command, options),
  }
}
