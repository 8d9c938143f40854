import { closeSync, openSync, writeSync } from 'node:fs'
import { readProcLink } from '../os/process-table.ts'
import { now } from '../support/clock.ts'
import { lendScreen, markLineEnded } from './screen.ts'
import { mask, maskBytes } from './secrets/mask.ts'
import { isAnyReading } from './waiting.ts'

const SILENCE_MILLISECONDS = 300
/** How much of the latest output is kept, for a menu above a prompt. */
const KEPT_BYTES = 2048
const KEPT_LINES = 20
const NEWLINE = 0x0a
const USUAL_COLUMNS = 80
const ERASE_LINE = '\r\x1b[K'

function writeToTerminal(chunk: string | Buffer): void {
  const text = maskBytes(Buffer.from(chunk))
  if (process.stderr.isTTY) {
    process.stderr.write(text)
    return
  }
  try {
    const terminal = openSync('/dev/tty', 'w')
    writeSync(terminal, text)
    closeSync(terminal)
  } catch {
    process.stderr.write(text)
  }
}

/** Shows the prompt of a command that holds the terminal, but whose output is captured. */
export class HiddenPrompt {
  /** The latest output that has not been shown. */
  #unseen: Buffer = Buffer.alloc(0)
  /** The unfinished line that was shown after `#unseen` was captured, such as a prompt on stderr. */
  #shownAfter: Buffer = Buffer.alloc(0)
  #heardAt = 0
  /** Set while a prompt is on the screen. */
  #returnScreen?: () => void

  /** Records a chunk of the command's output. If the chunk is to be shown, call this first. */
  add(chunk: Buffer, { isShown }: { isShown: boolean }): void {
    this.#heardAt = now()
    if (isShown || chunk.includes(NEWLINE)) this.end()
    const extended = Buffer.concat([isShown ? this.#shownAfter : this.#unseen, chunk.subarray(-KEPT_BYTES)]).subarray(
      -KEPT_BYTES,
    )
    this.#shownAfter = isShown ? extended.subarray(extended.lastIndexOf(NEWLINE) + 1) : Buffer.alloc(0)
    if (!isShown) this.#unseen = extended
  }

  /**
   * Once the command has been silent for a while, shows its unfinished last line. If it is known to be reading the
   * terminal, shows its last `KEPT_LINES` lines instead.
   */
  check(findProcesses: () => number[]): void {
    if (this.#unseen.length === 0 || now() - this.#heardAt < SILENCE_MILLISECONDS || this.#unseen.includes(0)) return
    this.#heardAt = now()
    const lines = this.#unseen.toString().split('\n')
    if (isAnyReading(findProcesses(), readProcLink('self/fd/0'))) {
      const text = lines.slice(-KEPT_LINES).join('\n')
      this.#show(this.#shownAfter.length > 0 ? ERASE_LINE + text + this.#shownAfter : text)
      return
    }
    // This may not be a prompt, so show at most one row, which is all that can be erased later.
    const last = lines.at(-1) ?? ''
    const room = (process.stderr.columns || USUAL_COLUMNS) - 1
    const isData = last.includes('\uFFFD') || (this.#unseen.length === KEPT_BYTES && lines.length === 1)
    if (last !== '' && this.#shownAfter.length === 0 && !isData) this.#show(mask(last).slice(-room))
  }

  #show(text: string): void {
    this.#unseen = Buffer.alloc(0)
    this.#shownAfter = Buffer.alloc(0)
    this.#returnScreen ??= lendScreen()
    writeToTerminal(text)
  }

  /** Erases the cursor's line. An answered prompt stays on the screen, since Enter has moved the cursor below it. */
  end(): void {
    if (!this.#returnScreen) return
    writeToTerminal(ERASE_LINE)
    markLineEnded()
    this.#returnScreen()
    this.#returnScreen = undefined
  }
}
