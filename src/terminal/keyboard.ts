import { Readable } from 'node:stream'
import { isatty } from 'node:tty'
import { takeInput } from '../support/read-line.ts'

/** What a keyboard needs of a readline interface. */
export interface Editor {
  on(event: 'SIGTSTP', listener: () => void): unknown
}

/**
 * The input of a line editor. Node's readline takes all that has been typed, and drops what follows the line. This
 * hands it one line at a time, so that what was typed ahead stays in the terminal's stream for the next reader.
 */
export interface Keyboard {
  input: Readable
  /**
   * Puts the terminal in raw mode, and passes keys to `input`. With `isPatient`, this keyboard gets keys only after
   * those that are already attached have detached.
   */
  attach(options?: { isPatient: boolean }): void
  /** Gives the terminal back as it was. */
  detach(): void
  /** Makes Ctrl-Z suspend the script's job, and calls `redraw` when that comes back. */
  allowSuspend(editor: Editor, redraw: () => void): void
}

function firstLineLength(keys: Buffer): { passed: number; taken: number } {
  const end = keys.findIndex((byte) => byte === 0x0d || byte === 0x0a)
  if (end < 0) return { passed: keys.length, taken: keys.length }
  return { passed: end + 1, taken: keys[end] === 0x0d && keys[end + 1] === 0x0a ? end + 2 : end + 1 }
}

/** The keyboards that are attached to one terminal. Only the last of them gets keys. */
interface Attachment {
  attached: { input: Readable; redraw(): void }[]
  restore(): void
}

const attachments = new WeakMap<NodeJS.ReadStream, Attachment>()

function takeTerminal(terminal: NodeJS.ReadStream): Attachment {
  const attached: Attachment['attached'] = []
  const wasRaw = terminal.isRaw
  const resume = (): void => {
    // The shell changed the mode while the job was stopped. Node believes it is still raw, so turn raw mode off first.
    terminal.setRawMode(false).setRawMode(true)
    attached.at(-1)?.redraw()
  }
  terminal.setRawMode?.(true)
  if (process.platform !== 'win32') process.on('SIGCONT', resume)
  const stopTaking = takeInput(terminal, {
    split: (keys) => firstLineLength(keys).taken,
    onPiece: (keys) => attached.at(-1)?.input.emit('data', keys.subarray(0, firstLineLength(keys).passed)),
    onEnd() {
      for (const { input } of attached.toReversed()) input.emit('end')
    },
  })
  const restore = (): void => {
    stopTaking()
    attachments.delete(terminal)
    process.off('SIGCONT', resume)
    if (!terminal.destroyed) terminal.setRawMode?.(wasRaw)
  }
  return { attached, restore }
}

export function keyboardOf(terminal: NodeJS.ReadStream): Keyboard {
  const own = { input: Object.assign(new Readable({ read() {} }), { isTTY: true }), redraw() {} }
  return {
    input: own.input,
    attach({ isPatient } = { isPatient: false }) {
      const attachment = attachments.get(terminal) ?? takeTerminal(terminal)
      attachments.set(terminal, attachment)
      if (!attachment.attached.includes(own))
        attachment.attached.splice(isPatient ? 0 : attachment.attached.length, 0, own)
    },
    detach() {
      const attachment = attachments.get(terminal)
      if (!attachment?.attached.includes(own)) return
      attachment.attached.splice(attachment.attached.indexOf(own), 1)
      if (attachment.attached.length === 0) attachment.restore()
    },
    allowSuspend(editor, redraw) {
      own.redraw = redraw
      editor.on('SIGTSTP', () => {
        terminal.setRawMode(false)
        // Signal the whole process group, as the terminal would. The call returns once the job is running again.
        process.kill(0, 'SIGTSTP')
        terminal.setRawMode(true)
      })
    },
  }
}

/** Takes the terminal out of raw mode. Node does so when it exits, but not when a signal's default action kills it. */
export function leaveRawMode(): void {
  if (isatty(0) && process.stdin.isRaw && !process.stdin.destroyed) process.stdin.setRawMode(false)
}
