// A terminal sends Ctrl-C to the script's whole process group, commands included, and so do `timeout` and systemd with
// their signals. Passing such a signal on would deliver it twice. `kill` sends it to the script alone, and then it must
// be passed on. Node does not say which it was, so an idle `cat` in the same group tells: it dies only of the first kind.
import { now, pause } from '../support/clock.ts'
import { readAvailable, writeAvailable } from './descriptors.ts'
import { findSystemProgram } from './find-program.ts'
import type { Helper, ProgramLauncher } from './program-launcher.ts'
import { isInForeground } from './terminal/foreground.ts'

const ANSWER_MILLISECONDS = 1000
/** A sender that signals the script first, and then the others, needs a moment. */
const SENDER_MILLISECONDS = 10

let witness: Helper | undefined

/** Starts the witness, unless it runs or cannot be started. */
export function startWitness(launcher: ProgramLauncher): void {
  const cat = witness || process.platform === 'win32' ? undefined : findSystemProgram('cat')
  try {
    if (cat) witness = launcher.startHelper(cat)
  } catch {
    // Out of processes or descriptors. The guess will do.
  }
}

export function endWitness(): void {
  witness?.end()
  witness = undefined
}

/** A process with a deadly signal pending never runs again, so an echo proves that it got none. */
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
