// Stops a command on a host because the script is ending.

import { host } from '../ending/ending.ts'
import type { StopOrder, Stopping } from '../ending/work.ts'
import type { Interruptible } from '../launch/destination.ts'
import { Interruption } from '../launch/interruption.ts'
import { livingAmong, signalEach } from '../launch/process-tree.ts'
import { now } from '../support/clock.ts'
import type { Session } from './session.ts'

/** The host does not say whether a command ignores SIGHUP. One that lasts this long after it is taken to. */
const HANG_UP_MILLISECONDS = 3000
/** Once a command has gone, its client has this long to pass on the last output and to end by itself. */
export const DRAIN_MILLISECONDS = 1000

/**
 * Makes an ssh client stand for its command on the host. The client is left alone for as long as that command runs, so
 * that what the command prints as it tidies up still arrives.
 */
export function standingForRemote(client: Interruptible, session: Session): Interruptible {
  const { connection } = session
  // If the connection has a proxy, that is a child of the client that logged in. Other commands need the proxy, so
  // while the connection is open only the client itself is signalled.
  const findProcesses = (): number[] => client.findProcesses().slice(0, connection.isOpen ? 1 : undefined)
  const stopClient = (): Stopping =>
    new Interruption(
      { findProcesses, findDaemons: () => [], hasExited: () => false },
      { signal: 'SIGTERM', groupHasIt: false },
    )
  const interrupt = ({ signal }: Required<StopOrder>): Stopping => {
    const startedAt = now()
    let remote = connection.stop(session, { signal, forceKill: false, isAwaited: true })
    let local: Stopping | undefined
    let goneAt: number | undefined
    return {
      check(loop) {
        const answer = remote ? remote.check() : 'never started'
        if (answer === undefined)
          return signal === 'SIGHUP' && now() - startedAt > HANG_UP_MILLISECONDS ? 'ignoring' : 'running'
        goneAt ??= now()
        const isDraining = answer === 'gone' && now() - goneAt < DRAIN_MILLISECONDS
        if (isDraining && livingAmong(findProcesses()).length > 0) return 'running'
        if ((answer === 'silent' || answer === 'alive') && !local)
          host.say(`${connection.host} does not answer, so a command may still be running there`)
        local ??= stopClient()
        return local.check(loop)
      },
      kill() {
        remote = connection.stop(session, { signal: 'SIGKILL', forceKill: false })
        signalEach(findProcesses(), 'SIGKILL')
      },
    }
  }
  return { findProcesses, interrupt, showOutput: client.showOutput }
}
