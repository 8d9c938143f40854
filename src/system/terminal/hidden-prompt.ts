import { isUtf8 } from 'node:buffer'
import { closeSync, openSync, writeSync } from 'node:fs'
import { now } from '../../support/clock.ts'
import { readProcLink } from '../process-table.ts'
import { lendScreen, markLineEnded } from './screen.ts'
import { isAnyReading } from './waiting.ts'

const SILENCE_MILLISECONDS = 300
/** A longer line is data, and no prompt. */
const LONGEST_PROMPT = 1024
const ERASE_LINE = '\r\x1b[K'

function writeToTerminal(text: string | Buffer): void {
  if (process.stderr.isTTY) {
    process.stderr.write(text)
    return
  }
  try {
    const terminal = openSync('/dev/tty', 'w')
    writeSync(terminal, Buffer.from(text))
    closeSync(terminal)
  } catch {
    process.stderr.write(text)
  }
}

/** Shows the prompt of a command that holds the terminal, but whose output is captured. */
export class HiddenPrompt {
  /** The last line that has not been shown, with its line end if it has one. */
  #line: Buffer = Buffer.alloc(0)
  #heardAt = 0
  /** Set while a prompt is on the screen. */
  #returnScreen?: () => void

  /** Takes the command's output. Call it before that is shown. */
  add(chunk: Buffer, { isShown }: { isShown: boolean }): void {
    this.#heardAt = now()
    if (isShown || chunk.includes(0x0a)) this.end()
    if (isShown) {
      this.#line = Buffer.alloc(0)
      return
    }
    const text = Buffer.concat([this.#line, chunk.subarray(-LONGEST_PROMPT - 1)])
    this.#line = text.subarray(text.subarray(0, -1).lastIndexOf(0x0a) + 1).subarray(-LONGEST_PROMPT - 1)
  }

  /** Shows the last line if the command has fallen silent in the middle of it, or after it is known to wait for a key. */
  check(findProcesses: () => number[]): void {
    const line = this.#line
    if (line.length === 0 || now() - this.#heardAt < SILENCE_MILLISECONDS) return
    if (line.length > LONGEST_PROMPT || line.includes(0) || !isUtf8(line)) return
    this.#heardAt = now()
    if (line.at(-1) === 0x0a && !isAnyReading(findProcesses(), readProcLink('self/fd/0'))) return
    this.#line = Buffer.alloc(0)
    this.#returnScreen ??= lendScreen()
    writeToTerminal(line)
  }

  /** A line that was answered has been ended by Enter, and stays. One that was no prompt after all is erased. */
  end(): void {
    if (!this.#returnScreen) return
    writeToTerminal(ERASE_LINE)
    markLineEnded()
    this.#returnScreen()
    this.#returnScreen = undefined
  }
}
