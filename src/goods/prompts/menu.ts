// The menu of select(). The clack package draws it, but does not read the terminal. zx reads the keyboard, handles
// Ctrl-C, Ctrl-D and Ctrl-Z as question() does, and gives clack only the keys that move and choose.

import { EventEmitter } from 'node:events'
import { emitKeypressEvents, type Key } from 'node:readline'
import { Readable, Writable } from 'node:stream'
import { vendor } from '../../../vendor/index.ts'
import { holdSignals } from '../../signals/signals.ts'
import { now } from '../../support/clock.ts'
import { keyboardOf } from '../../terminal/keyboard.ts'
import { actOnCtrlC } from './question.ts'
import type { QuestionStreams } from './question-streams.ts'

export interface Menu {
  text: string
  labels: string[]
  /** The labels as a user would type them: without colours, and trimmed. */
  names: string[]
  multiple: boolean
  /** The positions of the default choices. */
  defaults: number[] | undefined
}

type MenuKey = 'up' | 'down' | 'space' | 'return'

interface Drawing {
  chosen: Promise<number[]>
  press(key: MenuKey): void
  isAnswered(): boolean
  /** Whether other output, or a new width, has moved the menu since it was last drawn. */
  isDisplaced(): boolean
}

const HIDE_CURSOR = '\x1b[?25l'
/** After a pause of this length, a letter begins a new search for a label. */
const TYPING_PAUSE_MILLISECONDS = 1000

/** A text that changes whenever the script writes to the terminal, or its width changes. */
function screenState(terminal: NodeJS.WriteStream): string {
  return [terminal.columns, terminal.bytesWritten, process.stderr.isTTY && process.stderr.bytesWritten].join()
}

function draw({ text, labels, multiple, defaults }: Menu, terminal: NodeJS.WriteStream, cursor: () => number): Drawing {
  let isSubmitting = false
  const input = new Readable({ read() {} })
  // The cursor stays visible, so that no way of ending the script can leave it hidden.
  const output = Object.defineProperties(new Writable(), {
    write: { value: (part: string) => terminal.write(part.replace(HIDE_CURSOR, '')) },
    columns: { get: () => terminal.columns || 80 },
    rows: { get: () => terminal.rows || 24 },
  })
  const options = labels.map((label, value) => ({
    value,
    // In a list of check boxes, clack marks the cursor's row only by colour. The `<` also shows without colours.
    get label() {
      return multiple && !isSubmitting && value === cursor() ? `${label} <` : label
    },
  }))
  const shared = { message: text, options, input, output }
  const first = defaults?.[0] ?? 0
  const { select, multiselect } = vendor('clack')
  const answer = multiple
    ? multiselect({ ...shared, cursorAt: first, initialValues: defaults ?? [], required: !defaults })
    : select({ ...shared, initialValue: first })
  let drawnOn = screenState(terminal)
  return {
    // clack resolves with a symbol if the menu is cancelled. That cannot happen, since it never gets such a key.
    chosen: answer.then((positions) => [positions].flat() as number[]),
    press(name) {
      isSubmitting = name === 'return'
      input.emit('keypress', undefined, { name })
      drawnOn = screenState(terminal)
    },
    isDisplaced: () => drawnOn !== screenState(terminal),
    isAnswered: () => input.listenerCount('keypress') === 0,
  }
}

/** The position of the label that equals `typed`, or else of the first label that starts with `typed`, or else -1. */
function findLabel(names: string[], typed: string): number {
  if (names.includes(typed)) return names.indexOf(typed)
  return names.findIndex((name) => name.toLowerCase().startsWith(typed.toLowerCase()))
}

/** Shows a menu. Resolves with the positions of the chosen items, or with `undefined` if the input ended. */
export function askMenu(
  menu: Menu,
  { input, output }: QuestionStreams,
  signal: AbortSignal,
): Promise<number[] | undefined> {
  return new Promise((resolve) => {
    const { length } = menu.labels
    const keyboard = keyboardOf(input)
    const suspension = new EventEmitter()
    const pressed: MenuKey[] = []
    let drawing: Drawing
    let position = menu.defaults?.[0] ?? 0
    let search = { typed: '', at: 0 }
    let isOpen = true

    const close = (chosen?: Promise<number[]>): void => {
      if (!isOpen) return
      isOpen = false
      keyboard.detach()
      release(() => resolve(chosen))
    }
    // clack redraws only the lines that have changed, which goes wrong once other output has moved the menu. So this
    // draws a new menu, and replays the keys that were pressed so far.
    const redraw = (): void => {
      drawing = draw(menu, output, () => position)
      for (const key of pressed) drawing.press(key)
    }
    const press = (key: MenuKey): void => {
      if (drawing.isDisplaced()) redraw()
      if (key === 'up' || key === 'down') position = (position + (key === 'up' ? length - 1 : 1)) % length
      search = { typed: '', at: 0 }
      pressed.push(key)
      drawing.press(key)
      // Close synchronously, so that keys that were typed ahead are left for the next reader of stdin.
      if (drawing.isAnswered()) close(drawing.chosen)
    }
    const moveToTyped = (character: string): void => {
      const typed = (now() - search.at < TYPING_PAUSE_MILLISECONDS ? search.typed : '') + character
      const found = findLabel(menu.names, typed)
      while (found >= 0 && position !== found) press(found < position ? 'up' : 'down')
      search = { typed, at: now() }
    }
    const onKey = (character: string | undefined, { name, ctrl }: Key): void => {
      if (!isOpen) return
      if (ctrl && name === 'c') actOnCtrlC(keyboard, output, { isOpen: () => isOpen, redraw })
      else if (ctrl && name === 'd') close()
      else if (ctrl && name === 'z' && process.platform !== 'win32') suspension.emit('SIGTSTP')
      else if (name === 'return' || name === 'enter') press('return')
      else if (name === 'up' || name === 'down' || (name === 'space' && menu.multiple)) press(name)
      else if (character && !ctrl) moveToTyped(character)
    }

    // A signal that ends the script must not leave the terminal in raw mode.
    const release = holdSignals()
    signal.addEventListener('abort', () => close())
    emitKeypressEvents(keyboard.input)
    keyboard.input.on('keypress', onKey).on('end', () => close())
    keyboard.allowSuspend(suspension, redraw)
    keyboard.attach()
    // Draw only after attach() has turned the terminal's echo off. Otherwise a key that is pressed at once would show.
    redraw()
  })
}
