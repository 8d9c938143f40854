// Tracks the line that the cursor is on. A status, such as a spinner, is drawn there only while nothing else needs that
// line, and is wiped before any other output.

import { stripVTControlCharacters } from 'node:util'
import { atClose } from '../ending/ending.ts'
import { mask } from './secrets/mask.ts'

type Output = NodeJS.WriteStream

const ERASE_TO_END = '\x1b[K'

/** Each watched stream's own `write`. */
const writers = new WeakMap<Output, Output['write']>()
/** The streams whose last write left a line open. All terminals count as one. */
const midLine = new Set<Output | 'terminal'>()
/** The status that is on the screen. The cursor is at its start. */
let drawn: { output: Output; width: number } | undefined
let openQuestions = 0
let directWriters = 0

const screenOf = (output: Output): Output | 'terminal' => (output.isTTY ? 'terminal' : output)

function writeRaw(output: Output, text: string): void {
  ;(writers.get(output) ?? output.write).call(output, text)
}

function endsLine(chunk: unknown): boolean | undefined {
  const tail =
    typeof chunk === 'string' ? chunk.slice(-64) : Buffer.from((chunk as Uint8Array).subarray(-64)).toString()
  const text = tail.includes('\x1b') ? stripVTControlCharacters(tail) : tail
  return text === '' ? undefined : text.endsWith('\n')
}

/** Wraps the stream's `write`, to wipe the status before each write and to record whether the line is left open. */
export function watchOutput(output: Output): void {
  if (writers.has(output)) return
  const { write } = output
  writers.set(output, write)
  output.write = function writeClearOfStatus(this: Output, ...args: unknown[]): boolean {
    const screen = screenOf(output)
    if (drawn && screenOf(drawn.output) === screen) wipeStatus()
    const result = Reflect.apply(write, this, args)
    const isLineEnded = endsLine(args[0])
    if (isLineEnded) midLine.delete(screen)
    else if (isLineEnded === false) midLine.add(screen)
    return result
  }
}

export function isMidLine(output: Output): boolean {
  return midLine.has(screenOf(output))
}

/** Whether a status may be drawn now. */
export function isLineFree(output: Output): boolean {
  return !isMidLine(output) && !(output.isTTY && openQuestions + directWriters > 0)
}

/** Draws a status of one line, in place of the last. */
export function drawStatus(output: Output, status: string): void {
  const text = mask(status)
  const plain = stripVTControlCharacters(text)
  // A status that wraps cannot be wiped, so it is cut to fit. A wide character takes two columns.
  const widthOf = (part: string): number => part.length + (part.match(/[\u2e80-\ud7ff\uf900-\uffef]/g)?.length ?? 0)
  const room = output.isTTY && output.columns ? output.columns - 1 : Number.POSITIVE_INFINITY
  let shown = widthOf(plain) > room || plain.includes('\n') ? plain.replace(/\s*\n\s*/g, ' ') : text
  while (shown !== text && widthOf(shown) > room) shown = [...shown].slice(0, -1).join('')
  const width = Math.min(room, widthOf(plain))
  if (drawn && drawn.width > width) wipeStatus()
  writeRaw(output, `${shown}\r`)
  drawn = { output, width }
  if (output.isTTY) atClose('terminal', wipeStatus)
}

export function wipeStatus(): void {
  if (drawn) writeRaw(drawn.output, `${' '.repeat(drawn.width)}\r`)
  drawn = undefined
}

/** Wipes what is left of a status that another program has begun to write over, and leaves that program's text. */
export function wipeRestOfStatus(): void {
  if (drawn) writeRaw(drawn.output, ERASE_TO_END)
  drawn = undefined
}

/** Blanks the whole line, unless other output, a question or a command is using it. */
export function blankLine(output: Output): void {
  if (isLineFree(output)) writeRaw(output, `${' '.repeat((output.columns || 1) - 1)}\r`)
  drawn = undefined
}

/** Notes that the cursor is at the start of a line, where the terminal's own echo of Enter has put it. */
export function markLineEnded(): void {
  midLine.delete('terminal')
}

export function isQuestionOpen(): boolean {
  return openQuestions > 0
}

/** Reserves the terminal while `ask` runs: no status is drawn, and new commands do not get it as stdin by default. */
export async function withQuestionOpen<T>(ask: () => Promise<T>): Promise<T> {
  wipeStatus()
  openQuestions++
  try {
    return await ask()
  } finally {
    openQuestions--
    markLineEnded()
  }
}

/** Keeps any status away while a command writes to the terminal by itself, until the returned function is called. */
export function lendScreen(): () => void {
  if (drawn?.output.isTTY) wipeStatus()
  directWriters++
  return () => {
    directWriters--
  }
}
