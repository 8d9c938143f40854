// The one owner of SIGTERM, SIGHUP and SIGINT. They are caught only while a command runs: with none, their default
// action is right, and works even in a busy loop.
import { constants } from 'node:os'
import { atExit } from '../support/at-exit.ts'
import { setImmediate } from '../support/clock.ts'
import { endWitness, scheduleWitness, startWitnessIfDue, wasSentToGroup } from './group-witness.ts'
import { interruptAndWait, passOn } from './interrupt.ts'
import type { Interruptible } from './launcher.ts'
import { nativeObstacle } from './native/launcher.ts'
import { reapOrphans } from './native/reaper.ts'
import { nativeSignalSource } from './native/signal-source.ts'
import { portableSignalSource } from './portable/signal-source.ts'
import { HAS_PROC, readProc, statusMaskHas } from './process-table.ts'
import type { SignalSource } from './program-launcher.ts'
import { leaveRawMode } from './stdin/script-stream.ts'

/** `npm run` and the like pass on a Ctrl-C that the script has had already. That is no second one. */
const ECHO_MILLISECONDS = 200

const running = new Set<Interruptible>()
let source: SignalSource | undefined
/** The last signal to the whole group that the script's own handler took, and the commands that got it. */
let handled: { signal: NodeJS.Signals; commands: Set<Interruptible> } | undefined
let isInit = false
let survivesSigint = false
let isDying = false

function signalSource(): SignalSource {
  source ??= (nativeObstacle() ? portableSignalSource : nativeSignalSource)({ onUnhandled: dieOf, onHandled })
  return source
}

function onHandled(signal: NodeJS.Signals): void {
  if (running.size === 0) return
  if (wasSentToGroup(signal)) handled = { signal, commands: new Set(running) }
  scheduleWitness()
}

/** A handler often ends by raising the same signal again, which the commands may have had the first time. */
function haveCommandsHad(signal: NodeJS.Signals): boolean {
  return (
    (handled?.signal === signal && [...running].every((each) => handled?.commands.has(each))) || wasSentToGroup(signal)
  )
}

/** Passes a signal on, and blocks while the commands tidy up. The caller must then end the script. */
export function stopCommands(signal: NodeJS.Signals, sender: { groupHasIt: boolean }): void {
  isDying = true
  interruptAndWait([...running], signal, sender, (elapsed) => {
    source?.check()
    // From now on, a second signal ends the wait.
    if (elapsed > ECHO_MILLISECONDS) source?.release()
  })
}

/** Ends the script by a signal, once its commands have had it too. */
function dieOf(signal: NodeJS.Signals): void {
  if (isDying || (survivesSigint && signal === 'SIGINT')) return
  try {
    stopCommands(signal, { groupHasIt: haveCommandsHad(signal) })
  } finally {
    source?.release()
    leaveRawMode()
    process.kill(process.pid, signal)
    // Only process 1 gets here: the kernel drops the signals that it has no handler for.
    process.exit(128 + constants.signals[signal])
  }
}

/** Passes a signal on to the running commands, and lets the script go on. Returns whether there were any. */
export function interruptCommands(signal: NodeJS.Signals, sender: { groupHasIt: boolean }): boolean {
  return passOn([...running], signal, sender).length > 0
}

/** Keeps Ctrl-C during a command from ending the process, even at a moment when it has no handler. For the REPL. */
export function surviveSigint(): void {
  survivesSigint = true
}

/** The processes of all the running commands. */
export function runningProcesses(): number[] {
  return [...running].flatMap((command) => command.findProcesses())
}

/** Passes the script's signals on to a command until `releaseCommand()`. Call it before the command starts. */
export function trackCommand(command: Interruptible): void {
  if (running.size === 0) {
    signalSource().start()
    scheduleWitness()
  }
  running.add(command)
}

/** Calls back once no signal that came while the command ran can still end the script. */
export function releaseCommand(command: Interruptible, done: () => void): void {
  // A command that died of Ctrl-C must not let the script go on, even for a moment.
  source?.check()
  const wasLast = running.delete(command) && running.size === 0
  if (wasLast) endWitness()
  if (wasLast && !isInit) signalSource().stop(done)
  else done()
}

/** Runs blocking work during which zx cannot hear of signals. They end the script at once, and are not lost. */
export function withDefaultSignals<T>(work: () => T): T {
  // Process 1 would drop them, so it goes on catching them, and makes sure that the event loop turns afterwards.
  if (isInit) setImmediate(setImmediate, () => {})
  if (isInit || running.size === 0) return work()
  signalSource().release()
  try {
    return work()
  } finally {
    signalSource().start()
  }
}

/** Runs a sync command. `work` should call `checkSignals()` as it waits. */
export function whileBlocked<T>(command: Interruptible, work: () => T): T {
  if (nativeObstacle()) return withDefaultSignals(work)
  trackCommand(command)
  try {
    // A signal that came while the script was busy ends it before the command starts.
    checkSignals()
    return work()
  } finally {
    releaseCommand(command, () => {})
  }
}

/** Does what the event loop would, if it were not blocked. */
export function checkSignals(): void {
  source?.check()
  startWitnessIfDue()
}

/** Does the duties of a container's process 1: signals end it even with no command running, and it collects orphans. */
export function actAsInit(): void {
  isInit = true
  // Loading the addon takes a moment, and must not come between the look and the catching.
  nativeObstacle()
  // Node's own handlers, which it installs as it starts, remove themselves when they are called, and cannot end process 1.
  const hasStatus = HAS_PROC && readProc('self/status') !== undefined
  const missed = (['SIGTERM', 'SIGINT'] as const).find((each) => hasStatus && !statusMaskHas('self', 'SigCgt', each))
  const source = signalSource()
  source.start()
  if (missed) dieOf(missed)
  if (!nativeObstacle()) reapOrphans()
  atExit(source.check)
}
