// Passes a signal that the script has got on to its commands, and gives them time to tidy up.

import type { Interruptible } from '../launch/destination.ts'
import { livingAmong, signalEach } from '../launch/process-tree.ts'
import { GRACE_MILLISECONDS } from '../launch/stop-request.ts'
import { ignoresSignal, rowsOf } from '../os/process-table.ts'
import { now, pause } from '../support/clock.ts'
import { isInForeground } from '../terminal/foreground.ts'

/** zx waits only this long for a process that ignores the signal. A program may ignore it briefly while it tidies up. */
const IGNORING_MILLISECONDS = 1000
const CHECK_MILLISECONDS = 5

/** Signals those of the processes that have not got the signal already. Returns all that have it now. */
function signalOnce(pids: number[], signal: NodeJS.Signals, { groupHasIt }: { groupHasIt: boolean }): number[] {
  if (!groupHasIt) {
    signalEach(pids, signal)
    return pids
  }
  const rows = rowsOf([process.pid, ...pids])
  const own = rows.get(process.pid)
  // One in another session is behind sudo or the like, which passes the signal on by itself.
  const inSession = pids.filter((pid) => rows.get(pid)?.session === own?.session)
  // A program that makes a group of its own, as `timeout` does, passes the signal on within that.
  const groupOf = (pid: number | undefined): number | undefined =>
    pid === undefined ? undefined : rows.get(pid)?.group
  const leadsAnother = (pid: number): boolean =>
    groupOf(pid) !== own?.group && groupOf(pid) !== groupOf(rows.get(pid)?.parent)
  signalEach(inSession.filter(leadsAnother), signal)
  return inSession
}

function processesOf(commands: Interruptible[]): number[] {
  return commands.flatMap((command) => command.findProcesses())
}

/** Makes sure that each command has got the signal once. Returns their processes. */
export function passOn(commands: Interruptible[], signal: NodeJS.Signals, sender: { groupHasIt: boolean }): number[] {
  for (const command of commands) command.onInterrupt?.(signal)
  return signalOnce(processesOf(commands), signal, sender)
}

/**
 * Passes the signal on, and blocks until the commands have ended, so that the script itself does no more. After Ctrl-C
 * it waits as long as they take, as a shell does, and otherwise for the grace period. It calls `meanwhile` every few
 * milliseconds, with the time that has passed.
 */
export function interruptAndWait(
  commands: Interruptible[],
  signal: NodeJS.Signals,
  sender: { groupHasIt: boolean },
  meanwhile: (elapsed: number) => void,
): void {
  const startedAt = now()
  // Process 1 never waits without limit, because a second Ctrl-C cannot end it.
  const isPatient = sender.groupHasIt && signal === 'SIGINT' && process.pid !== 1 && isInForeground()
  const limit = isPatient ? Number.POSITIVE_INFINITY : GRACE_MILLISECONDS
  let waitingFor = passOn(commands, signal, sender)
  const seen = new Set(waitingFor)
  const showOutput = (): void => {
    for (const command of commands) command.showOutput?.()
  }
  for (let elapsed = 0; waitingFor.length > 0 && elapsed < limit; elapsed = now() - startedAt) {
    pause(CHECK_MILLISECONDS)
    showOutput()
    meanwhile(elapsed)
    waitingFor = livingAmong(waitingFor).filter((pid) => elapsed < IGNORING_MILLISECONDS || !ignoresSignal(pid, signal))
    if (waitingFor.length > 0) continue
    // Orphans that hold a command's output open show only now.
    const orphans = processesOf(commands).filter((pid) => !seen.has(pid))
    for (const pid of orphans) seen.add(pid)
    waitingFor = signalOnce(orphans, signal, sender)
  }
  // The first round reads their last output. The second gives it time to pass through a stream that it is piped to.
  for (let round = 0; round < 2 && seen.size > 0; round++) {
    pause(CHECK_MILLISECONDS)
    showOutput()
  }
}
