// Commands that get copies of stdin each start where the script is. In bash the second would go on after the first, so
// the script's author must hear of it when two read the same bytes.
import { atExit } from '../ending/ending.ts'
import { C, libc } from '../os/native/libc.ts'
import { unreadBytes } from '../os/native/peek.ts'
import { print } from '../terminal/writer.ts'
import { hasScriptBegunReading } from './script-stream.ts'

const REASON =
  'since the script may read stdin itself, so each command gets a copy. Give each its input with $({ input }).'

/** The offset up to which any command has read. */
let readUpTo = 0
let unwatchedCopies = 0
let hasWarned = false

function warn(problem: string): void {
  if (!hasWarned) print(process.stderr, `zx: warning: ${problem}, ${REASON}\n`)
  hasWarned = true
}

function warnIfScriptNeverRead(): void {
  if (!hasScriptBegunReading()) warn('several commands were given the same input')
}

/** Notes what one command takes of its copy. */
export class Consumption {
  readonly #start: number
  #written = 0
  /** A second descriptor for the command's pipe, which outlives the command. */
  #pipe?: number

  constructor(start: number) {
    this.#start = start
  }

  /** `descriptor` is unset where the system cannot tell what has been read. */
  wrote(bytes: number, descriptor: number | undefined): void {
    if (descriptor !== undefined) this.#pipe ??= libc.fcntl(descriptor, C.F_DUPFD_CLOEXEC, 3)
    else if (this.#written === 0 && ++unwatchedCopies === 2) atExit(warnIfScriptNeverRead)
    this.#written += bytes
  }

  end(): void {
    if (this.#pipe === undefined || this.#pipe < 0) return
    const read = this.#written - unreadBytes(this.#pipe)
    libc.close(this.#pipe)
    if (read > 0 && this.#start < readUpTo) warn('a command has read input that another had read before')
    if (read > 0) readUpTo = Math.max(readUpTo, this.#start + read)
  }
}
