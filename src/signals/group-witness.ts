// A terminal sends Ctrl-C to the script's whole process group, commands included, and so do `timeout` and systemd with
// their signals. Passing such a signal on would deliver it twice. `kill` sends it to the script alone, and then it must
// be passed on. Node does not say which it was, so an idle `cat` in the same group tells: it dies only of the first kind.

import type { Helper } from '../launch/launcher.ts'
import { nativeLauncher } from '../launch/native/native-launcher.ts'
import { portableLauncher } from '../launch/portable/portable-launcher.ts'
import { readAvailable, writeAvailable } from '../os/descriptors.ts'
import { findSystemProgram } from '../os/find-program.ts'
import { hasNative } from '../os/native/capability.ts'
import { clearTimeout, now, pause, setTimeout } from '../support/clock.ts'
import { isInForeground } from '../terminal/foreground.ts'

const ANSWER_MILLISECONDS = 1000
/** The time allowed for a sender that signals the script first, and the rest of the group afterwards. */
const SENDER_MILLISECONDS = 10

/** The witness, which is that `cat`, starts only after this long. Most commands end sooner, and save its cost. */
const START_AFTER_MILLISECONDS = 50
/** A signal that has killed the witness reaches the script within this time. After that, it died of something else. */
const REPLACE_AFTER_MILLISECONDS = 200

let witness: Helper | undefined
let timer: NodeJS.Timeout | undefined
let dueAt = Number.POSITIVE_INFINITY

function startAfter(milliseconds: number): void {
  clearTimeout(timer)
  dueAt = now() + milliseconds
  timer = setTimeout(startWitness, milliseconds).unref()
}

function startWitness(): void {
  endWitness()
  const cat = process.platform === 'win32' ? undefined : findSystemProgram('cat')
  if (!cat) return
  try {
    const launcher = hasNative() ? nativeLauncher : portableLauncher
    const helper = launcher.startHelper(cat, () => witness === helper && startAfter(REPLACE_AFTER_MILLISECONDS))
    witness = helper
  } catch {
    // The system is out of processes or descriptors. Without a witness, `wasSentToGroup()` guesses.
  }
}

export function scheduleWitness(): void {
  startAfter(START_AFTER_MILLISECONDS)
}

/** Does what the timer would, while the event loop is blocked. */
export function startWitnessIfDue(): void {
  if (now() > dueAt && hasNative()) startWitness()
}

export function endWitness(): void {
  clearTimeout(timer)
  dueAt = Number.POSITIVE_INFINITY
  witness?.end()
  witness = undefined
}

export function witnessPid(): number | undefined {
  return witness?.pid
}

/** Sends the witness a byte. If it copies the byte back, it got no signal: a deadly one would not let it run again. */
function hasDied({ input, output }: Helper): boolean | undefined {
  pause(SENDER_MILLISECONDS)
  if (input === undefined || output === undefined || writeAvailable(input, Buffer.from('?')) === null) return true
  for (const deadline = now() + ANSWER_MILLISECONDS; now() < deadline; pause(1)) {
    const answer = readAvailable(output)
    if (answer !== undefined) return answer === null
  }
  return undefined
}

/** Whether the signal that the script has just got went to its whole process group. With no witness, it is a guess. */
export function wasSentToGroup(signal: NodeJS.Signals): boolean {
  const answer = witness && hasDied(witness)
  endWitness()
  return answer ?? (signal === 'SIGINT' && isInForeground())
}
