// The one owner of SIGTERM, SIGHUP and SIGINT. They are caught only while a command runs or there is
// work to do at the end. Otherwise their default action is right, and works even in a busy loop.
import { constants } from 'node:os'
import type { Interruptible } from '../launch/destination.ts'
import type { SignalSource } from '../launch/launcher.ts'
import { hasNative } from '../os/native/capability.ts'
import { reapOrphans } from '../os/native/reaper.ts'
import { HAS_PROC, readProc, statusMaskHas } from '../os/process-table.ts'
import { atExit } from '../support/at-exit.ts'
import { now, setImmediate } from '../support/clock.ts'
import { Fail } from '../support/fail.ts'
import { isWorkerThread } from '../support/thread.ts'
import { leaveRawMode } from '../terminal/keyboard.ts'
import { endWitness, scheduleWitness, startWitnessIfDue, wasSentToGroup } from './group-witness.ts'
import { interruptAndWait, passOn } from './interrupt.ts'
import { nativeSignalSource } from './native-source.ts'
import { portableSignalSource } from './portable-source.ts'

/** A signal to the whole group counts once if it comes again within this time, as when `npm run` passes Ctrl-C on. */
const ECHO_MILLISECONDS = 200

/** Asynchronous work that must be done before a signal ends the script. */
export interface CleanUp {
  state(): 'none' | 'due' | 'running'
  /** Starts it, unless it runs already. It never rejects. */
  run(): Promise<void>
}

const running = new Set<Interruptible>()
let source: SignalSource | undefined
/** The last signal to the whole group that the script's own handler took, and the commands that got it. */
let handled: { signal: NodeJS.Signals; commands: Set<Interruptible> } | undefined
let isInit = false
let survivesSigint = false
/** Whether signals are caught even with no command running. */
let catchesAlways = false
/** The signal that is ending the script. */
let dying: { signal: NodeJS.Signals; at: number; groupHasIt: boolean; isWaiting: boolean } | undefined
let isEnding = false
let cleanUp: CleanUp | undefined
const lastWork = new Set<() => void>()

function signalSource(): SignalSource {
  source ??= (hasNative() ? nativeSignalSource : portableSignalSource)({ onUnhandled: dieOf, onHandled })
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

/** Passes a signal on, and blocks while the commands tidy up. */
function stopCommands(signal: NodeJS.Signals, sender: { groupHasIt: boolean }): void {
  interruptAndWait([...running], signal, sender, (elapsed) => {
    source?.check()
    // From now on, a second signal ends the wait.
    if (elapsed > ECHO_MILLISECONDS) source?.release()
  })
}

function doLastWork(): void {
  for (const work of lastWork) if (lastWork.delete(work)) work()
}

function raise(signal: NodeJS.Signals): void {
  source?.release()
  try {
    doLastWork()
  } finally {
    leaveRawMode()
    if (process.platform !== 'win32') process.kill(process.pid, signal)
    // Windows has no death by a signal. Process 1 gets here too: the kernel drops the signals that it does not handle.
    process.exit(128 + constants.signals[signal])
  }
}

/**
 * Does what a signal that ends the script calls for, and then calls `finish`, which must end the process. It returns
 * only if there is deferred work to wait for.
 */
export function endScript(signal: NodeJS.Signals, sender: { groupHasIt: boolean }, finish: () => void): void {
  dying = { signal, at: now(), ...sender, isWaiting: true }
  try {
    if (cleanUp?.state() !== 'running') stopCommands(signal, sender)
  } finally {
    dying.isWaiting = false
    if (cleanUp && cleanUp.state() !== 'none') {
      markScriptEnding()
      signalSource().start()
      cleanUp.run().then(finish)
    } else finish()
  }
}

/** Ends the script by a signal, once its commands have had it too. A second one ends it at once. */
function dieOf(signal: NodeJS.Signals): void {
  if (survivesSigint && signal === 'SIGINT') return
  const isEcho = dying?.groupHasIt && dying.signal === signal && now() - dying.at < ECHO_MILLISECONDS
  if (isEcho || dying?.isWaiting) return
  const sender = { groupHasIt: haveCommandsHad(signal) }
  if (dying) {
    passOn([...running], signal, sender)
    raise(signal)
  } else endScript(signal, sender, () => raise(signal))
}

/** From now on, only deferred work may run commands. */
export function markScriptEnding(): void {
  isEnding = true
}

export function isScriptEnding(): boolean {
  return isEnding
}

function catchAlways(): void {
  if (catchesAlways || isWorkerThread()) return
  catchesAlways = true
  signalSource().start()
}

/** Puts the callbacks of `beforeEnd()` last among zx's work at exit, because the rest may still run commands. */
function queueLastWork(): void {
  atExit(doLastWork)
}

/** Calls back once: when the process exits, or just before a signal ends it. */
export function beforeEnd(work: () => void): void {
  lastWork.add(work)
  atExit(queueLastWork)
  catchAlways()
}

export function awaitBeforeDying(work: CleanUp): void {
  cleanUp = work
  catchAlways()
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
  if (wasLast && !catchesAlways) signalSource().stop(done)
  else done()
}

/** Runs blocking work during which zx cannot hear of signals. They end the script at once, and are not lost. */
export function withDefaultSignals<T>(work: () => T): T {
  // Process 1 would drop them, and deferred work would be lost. So these go on catching them, and make sure that the
  // event loop turns afterwards.
  const mustCatch = isInit || cleanUp?.state() === 'due'
  if (mustCatch) setImmediate(setImmediate, () => {})
  if (mustCatch || (running.size === 0 && !catchesAlways)) return work()
  signalSource().release()
  try {
    return work()
  } finally {
    signalSource().start()
  }
}

/** Runs a sync command. `work` should call `checkSignals()` as it waits. */
export function whileBlocked<T>(command: Interruptible, work: () => T): T {
  if (!hasNative()) return withDefaultSignals(work)
  trackCommand(command)
  try {
    const isDeferred = cleanUp?.state() === 'running'
    // A signal that came while the script was busy ends it before the command starts.
    checkSignals()
    // The script is still alive if it has deferred work to do.
    if (!isDeferred && cleanUp?.state() === 'running') throw new Fail('The script is ending.')
    return work()
  } finally {
    releaseCommand(command, () => {})
  }
}

/** Acts on any signal that has arrived. It is for code that blocks the event loop. */
export function checkSignals(): void {
  source?.check()
  startWitnessIfDue()
}

/** Does the duties of a container's process 1: signals end it even with no command running, and it collects orphans. */
export function actAsInit(): void {
  isInit = true
  // Load the addon first. A signal would be lost if that delay came between the check below and `catchAlways()`.
  hasNative()
  // Node's own handlers, which it installs as it starts, remove themselves when they are called, and cannot end process 1.
  // So a signal that has no handler by now has already arrived.
  const hasStatus = HAS_PROC && readProc('self/status') !== undefined
  const missed = (['SIGTERM', 'SIGINT'] as const).find((each) => hasStatus && !statusMaskHas('self', 'SigCgt', each))
  catchAlways()
  if (missed) dieOf(missed)
  if (hasNative()) reapOrphans()
  atExit(signalSource().check)
}
