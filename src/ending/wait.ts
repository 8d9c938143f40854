import { now } from '../support/clock.ts'
import type { Duration } from '../support/duration.ts'
import { formatDuration, parseDuration } from '../support/duration.ts'
import { UserError } from '../support/errors.ts'
import type { Stopping, Work } from './work.ts'

/** How long a command has to stop before it gets SIGKILL: after a timeout, an abort or, by default, the script's end. */
export const GRACE_MILLISECONDS = 5000
/** zx waits only this long for a command that ignores the signal. A program may ignore it briefly while it tidies up. */
const IGNORING_MILLISECONDS = 1000
/** SIGKILL takes longer than this only for a process that is stuck in the kernel. */
const DYING_MILLISECONDS = 1000
/** After this long, a wait that has no limit says what it is for. */
const SILENT_MILLISECONDS = 2000

const LONGEST_NAME = 200

/** A command's text on one line. */
export function nameOf({ command }: Work): string {
  const line = (command?.text ?? '').trim().replace(/\s+/g, ' ')
  return line.length > LONGEST_NAME ? `${line.slice(0, LONGEST_NAME)}...` : line
}

export interface Awaited {
  text: string
  stopping: Stopping
  /** Whether it is killed if it outlasts the wait. Otherwise it is left running. */
  mustEnd: boolean
  /** Whether it is left running if it ignores the signal, even though it `mustEnd`. */
  mayIgnore: boolean
}

/** The wait for commands that have been told to stop. It has no timer, so it works while the event loop is blocked. */
export class CommandWait {
  readonly #commands: Set<Awaited>
  readonly #killed = new Set<Awaited>()
  readonly #limit: number
  readonly #say: (line: string) => void
  readonly #startedAt = now()
  #hasExplained = false

  constructor(commands: Awaited[], limit: number, say: (line: string) => void) {
    this.#commands = new Set(commands)
    this.#limit = limit
    this.#say = say
  }

  /** Does what is due, and returns whether the wait is over. */
  check(loop: { isBlocked: boolean }): boolean {
    const elapsed = now() - this.#startedAt
    for (const command of this.#commands) if (this.#isDone(command, elapsed, loop)) this.#commands.delete(command)
    const [first] = this.#commands
    if (first && !this.#hasExplained && this.#limit === Number.POSITIVE_INFINITY && elapsed > SILENT_MILLISECONDS) {
      this.#hasExplained = true
      const others = this.#commands.size > 1 ? ` and ${this.#commands.size - 1} more` : ''
      this.#say(`press Ctrl-C again to give up waiting for this command${others}: ${first.text}`)
    }
    return first === undefined
  }

  #isDone(command: Awaited, elapsed: number, loop: { isBlocked: boolean }): boolean {
    const { text, stopping, mustEnd, mayIgnore } = command
    const state = stopping.check(loop)
    if (state === 'ended') return true
    if (this.#killed.has(command)) return elapsed > this.#limit + DYING_MILLISECONDS
    const isSpared = state === 'ignoring' && (mayIgnore || !mustEnd)
    if (elapsed < (isSpared ? Math.min(IGNORING_MILLISECONDS, this.#limit) : this.#limit)) return false
    const fault = isSpared ? 'ignores the signal' : `did not stop in ${formatDuration(this.#limit)}`
    const isKilled = mustEnd && !isSpared
    this.#say(`this command ${fault}, and ${isKilled ? 'was killed' : 'is left running'}: ${text}`)
    if (!isKilled) return true
    stopping.kill()
    this.#killed.add(command)
    return false
  }
}

/** The milliseconds of `--grace` or `ZX_GRACE`. A bare number is refused: other tools take it for seconds. */
export function graceFrom(text: string | undefined, name: string): number | undefined {
  if (!text) return undefined
  if (/^(0|\d+(ms|s|m|h))$/.test(text)) return parseDuration(text as Duration)
  throw new UserError(`${name} takes a duration with its unit, such as 30s or 2m, and not "${text}"`)
}
