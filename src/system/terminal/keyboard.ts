import { Readable } from 'node:stream'
import { takeInput } from '../stdin/read-line.ts'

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
  /** Puts the terminal in raw mode, and passes the keys on. */
  attach(): void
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

export function keyboardOf(terminal: NodeJS.ReadStream): Keyboard {
  const input = Object.assign(new Readable({ read() {} }), { isTTY: true })
  let stopTaking: (() => void) | undefined
  let onResume: (() => void) | undefined
  let wasRaw = false

  function resume(): void {
    // The shell has set its own mode meanwhile, and Node would skip setting one that it believes to be set.
    terminal.setRawMode(false).setRawMode(true)
    onResume?.()
  }

  function detach(): void {
    if (!stopTaking) return
    stopTaking()
    stopTaking = undefined
    process.off('SIGCONT', resume)
    if (!terminal.destroyed) terminal.setRawMode?.(wasRaw)
  }

  return {
    input,
    detach,
    attach() {
      if (stopTaking) return
      wasRaw = terminal.isRaw
      terminal.setRawMode?.(true)
      if (process.platform !== 'win32') process.on('SIGCONT', resume)
      stopTaking = takeInput(terminal, {
        split: (keys) => firstLineLength(keys).taken,
        onPiece: (keys) => input.emit('data', keys.subarray(0, firstLineLength(keys).passed)),
        onEnd: () => input.emit('end'),
      })
    },
    allowSuspend(editor, redraw) {
      onResume = redraw
      editor.on('SIGTSTP', () => {
        terminal.setRawMode(false)
        // To the whole job, as the terminal would. The call returns when the job is continued, or was not stopped.
        process.kill(0, 'SIGTSTP')
        terminal.setRawMode(true)
      })
    },
  }
}
