// The one owner of SIGTERM, SIGHUP and SIGINT. They are caught only while a command runs: with none, their default
// action is right, and works even in a busy loop.
import { constants } from 'node:os'
import { atExit } from '../support/at-exit.ts'
import { clearTimeout, now, setImmediate, setTimeout } from '../support/clock.ts'
import { endWitness, startWitness, wasSentToGroup } from './group-witness.ts'
import { interruptAndWait, passOn } from './interrupt.ts'
import type { Interruptible } from './launcher.ts'
import { nativeLauncher, nativeObstacle } from './native/launcher.ts'
import { reapOrphans } from './native/reaper.ts'
import { nativeSignalSource } from './native/signal-source.ts'
import { portableLauncher } from './portable/launcher.ts'
import { portableSignalSource } from './portable/signal-source.ts'
import { HAS_PROC, readProc, statusMaskHas } from './process-table.ts'
import type { SignalSource } from './program-launcher.ts'

/** Most commands end sooner, and are spared the cost of a witness. */
const WITNESS_AFTER_MILLISECONDS = 50
/** `npm run` and the like pass on a Ctrl-C that the script has had already. That is no second one. */
const ECHO_MILLISECONDS = 200

const running = new Set<Interruptible>()
let source: SignalSource | undefined
let witnessTimer: NodeJS.Timeout | undefined
let witnessDueAt = Number.POSITIVE_INFINITY
let isInit = false
let isDying = false

function signalSource(): SignalSource {
  source ??= (nativeObstacle() ? portableSignalSource : nativeSignalSource)({
    onUnhandled: dieOf,
    // The witness may have died of it.
    onHandled: () => running.size > 0 && scheduleWitness(),
  })
  return source
}

function startWitnessNow(): void {
  witnessDueAt = Number.POSITIVE_INFINITY
  startWitness(nativeObstacle() ? portableLauncher : nativeLauncher)
}

function cancelWitness(): void {
  clearTimeout(witnessTimer)
  witnessDueAt = Number.POSITIVE_INFINITY
  endWitness()
}

function scheduleWitness(): void {
  cancelWitness()
  witnessDueAt = now() + WITNESS_AFTER_MILLISECONDS
  witnessTimer = setTimeout(startWitnessNow, WITNESS_AFTER_MILLISECONDS).unref()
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
  if (isDying) return
  try {
    stopCommands(signal, { groupHasIt: wasSentToGroup(signal) })
  } finally {
    source?.release()
    process.kill(process.pid, signal)
    // Only process 1 gets here: the kernel drops the signals that it has no handler for.
    process.exit(128 + constants.signals[signal])
  }
}

/** Passes a signal on to the running commands, and lets the script go on. Returns whether there were any. */
export function interruptCommands(signal: NodeJS.Signals, sender: { groupHasIt: boolean }): boolean {
  return passOn([...running], signal, sender).length > 0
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
  if (wasLast) cancelWitness()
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
  if (now() > witnessDueAt && !nativeObstacle()) startWitnessNow()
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
