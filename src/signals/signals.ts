// The one listener for SIGTERM, SIGHUP and SIGINT. They are caught only while a command runs or there is work to do at
// the end. Otherwise their default action is right, and works even in a busy loop.

import { constants } from 'node:os'
import { ending, host } from '../ending/ending.ts'
import type { Work } from '../ending/work.ts'
import { hasNative } from '../os/native/capability.ts'
import { setImmediate } from '../support/clock.ts'
import { Fail } from '../support/fail.ts'
import { isWorkerThread } from '../support/thread.ts'
import { isInForeground } from '../terminal/foreground.ts'
import { leaveRawMode } from '../terminal/keyboard.ts'
import { endWitness, scheduleWitness, startWitnessIfDue, wasSentToGroup } from './group-witness.ts'
import { nativeSignalSource } from './native-source.ts'
import { portableSignalSource } from './portable-source.ts'
import { FORWARDED_SIGNALS, type SignalSource } from './source.ts'

const GROUP_SIGNAL_MILLISECONDS = 100

let source: SignalSource | undefined
/** How many commands and drafts need the signals caught. */
let holds = 0
let catchesAlways = false
let survivesSigint = false
/** The last signal to the whole group that the script's own handler took, and the commands that got it. */
let handled: { signal: NodeJS.Signals; commands: Set<Work> } | undefined
/** Signals that zx has acted on while the event loop was blocked, and that Node has yet to report. */
const heardEarly = new Set<NodeJS.Signals>()

const commands = (): Work[] => ending.work.list().filter(({ command }) => command?.isDetached === false)

function signalSource(): SignalSource {
  source ??= (hasNative() ? nativeSignalSource : portableSignalSource)({ onUnhandled, onHandled })
  return source
}

function onHandled(signal: NodeJS.Signals): void {
  if (holds === 0) return
  if (wasSentToGroup(signal)) handled = { signal, commands: new Set(commands()) }
  scheduleWitness()
}

function hear(signal: NodeJS.Signals, groupHasIt: boolean): void {
  // Without the addon, process 1 must not wait without limit: it could neither hear a second Ctrl-C nor die of it.
  const isCtrlC = groupHasIt && signal === 'SIGINT' && isInForeground() && (process.pid !== 1 || hasNative())
  ending.hear(signal, { groupHasIt, ctrlC: isCtrlC ? 'signal' : undefined })
}

function onUnhandled(signal: NodeJS.Signals): void {
  if ((survivesSigint && signal === 'SIGINT') || heardEarly.delete(signal)) return
  // A handler often ends by raising the same signal again, which the commands may have had the first time.
  const haveHadIt = handled?.signal === signal && commands().every((each) => handled?.commands.has(each))
  hear(signal, haveHadIt || wasSentToGroup(signal))
}

/** Whether zx goes on catching signals while it cannot hear them. Process 1 would drop them, and clean-up would be lost. */
const mustCatchWhileBlocked = (): boolean => process.pid === 1 || ending.mustHearSignals

/** Acts on a signal to the whole process group, of which the portable launcher has learnt during a sync command. */
export function hearGroupSignal(signal: NodeJS.Signals): void {
  // Unless zx has caught it, the process is alive only because another listener has.
  const isUnhandled = mustCatchWhileBlocked() && process.listenerCount(signal) === 1
  if (!isUnhandled || (survivesSigint && signal === 'SIGINT')) return
  heardEarly.add(signal)
  hear(signal, true)
}

/** Acts on any signal that has arrived. It is for code that blocks the event loop. */
export function checkSignals(): void {
  source?.check()
  startWitnessIfDue()
}

host.checkSignals = () => {
  if (hasNative()) source?.check()
  // A repeat cannot be heard while the event loop is blocked, so let it kill the script.
  else source?.release(ending.repeatable)
}

host.releaseSignals = () => source?.release()

host.dieOf = (signal) => {
  source?.release()
  leaveRawMode()
  if (process.platform !== 'win32') process.kill(process.pid, signal)
  // Windows has no death by a signal. Process 1 gets here too: the kernel drops the signals that it does not handle.
  process.exit(128 + constants.signals[signal])
}

/** Catches the signals from now on, even with no command running. */
export function catchSignals(): void {
  if (catchesAlways || isWorkerThread()) return
  catchesAlways = true
  signalSource().start()
}

/**
 * Catches the signals until the returned function is called. That calls back once no signal that came meanwhile can
 * still end the script.
 */
export function holdSignals(): (done?: () => void) => void {
  if (holds++ === 0) {
    signalSource().start()
    scheduleWitness()
  }
  return (done = () => {}) => {
    // A command that died of Ctrl-C must not let the script go on, even for a moment.
    source?.check()
    if (--holds === 0) endWitness()
    if (holds === 0 && !catchesAlways) signalSource().stop(done)
    else done()
  }
}

/**
 * How long to keep the end of a command from the script. A signal to the group reaches its processes one after another,
 * so on a busy machine zx can learn that a command died of it before it hears the signal itself.
 */
export function timeToHearSignalOf({ code, signal }: { code: number | null; signal: string | null }): number {
  if (code === 0) return 0
  const mayBeOurs = FORWARDED_SIGNALS.some((each) => signal === each || code === 128 + constants.signals[each])
  return mayBeOurs && ending.state === 'running' ? GROUP_SIGNAL_MILLISECONDS : 0
}

/** Runs blocking work during which zx cannot hear of signals. They end the script at once, and are not lost. */
export function withDefaultSignals<T>(work: () => T): T {
  const mustCatch = mustCatchWhileBlocked()
  // The event loop must turn afterwards, to report a signal that was caught.
  if (mustCatch) setImmediate(setImmediate, () => {})
  if (mustCatch || (holds === 0 && !catchesAlways)) return work()
  signalSource().release()
  try {
    return work()
  } finally {
    signalSource().start()
  }
}

/** For Ctrl-C in the REPL: stops commands and questions, and not the process. Returns whether a command was running. */
export function interruptCommands(): boolean {
  const running = runningProcesses()
  for (const work of commands()) work.interrupt?.({ signal: 'SIGINT', groupHasIt: true })
  for (const work of ending.work.list()) if (work.role === 'question') work.cancel(new Fail('Interrupted by Ctrl-C.'))
  return running.length > 0
}

/** Keeps Ctrl-C during a command from ending the process, even at a moment when it has no handler. For the REPL. */
export function surviveSigint(): void {
  survivesSigint = true
}

/** The processes of all the running commands. */
export function runningProcesses(): number[] {
  return commands().flatMap(({ command }) => command?.findProcesses() ?? [])
}
