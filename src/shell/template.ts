import { compat } from '../support/compat.ts'
import { renderCommands } from './command-scanner.ts'
import type { Dialect } from './dialect.ts'
import { renderPowerShell } from './powershell.ts'
import { HOLE, type Notice, Raw, refuse, toWord, type Value, Values } from './values.ts'

export interface RenderedCommand {
  text: string
  notices: Notice[]
  /** The notices about values that arrive as they are, where the author may expect a nested shell to expand them. */
  patterns?: Notice[]
}

/** Whether a function was called as a template tag. */
export function isTemplate(pieces: unknown): pieces is TemplateStringsArray {
  return Array.isArray(pieces) && 'raw' in pieces
}

/** The template as one text with a hole for each value. Raw text goes in at once, since it is part of the command. */
function toSkeleton(pieces: readonly string[], args: readonly unknown[]): RenderedCommand & { values: Value[] } {
  if (pieces.some((piece) => piece.includes(HOLE))) throw new Error('A command cannot hold a NUL character')
  const values: Value[] = []
  const notices: Notice[] = []
  let text = pieces[0] ?? ''
  for (const [index, arg] of args.entries()) {
    const position = index + 1
    const given: unknown[] = Array.isArray(arg) ? Array.from(arg) : [arg]
    const items = compat('dropsEmptyValues') ? given.filter((item) => toWord(item) !== '') : given
    const words = items.map(toWord)
    if (words.some((word) => word.includes(HOLE))) {
      refuse({ position }, 'it holds a NUL character, which no argument can carry. Pass it as `input`.')
    }
    const missing = items.findIndex((item) => item === undefined || item === null)
    if (missing >= 0) notices.push({ position, problem: `is ${words[missing]}, and becomes that word.` })
    const hole = (holeWords: string[]): string => {
      values.push({ position, words: holeWords })
      return HOLE
    }
    if (items.some((item) => item instanceof Raw)) {
      text += words.map((word, at) => (items[at] instanceof Raw ? word : hole([word]))).join(' ')
    } else if (words.length > 0) text += hole(words)
    text += pieces[position] ?? ''
  }
  return { text, values, notices }
}

function fill(text: string, values: Values, dialect: Dialect): string {
  if (dialect === 'powershell') return renderPowerShell(text, values)
  if (typeof dialect === 'string') return renderCommands(text, values, dialect)
  return text.replaceAll(HOLE, () =>
    values
      .take()
      .words.map((word) => dialect(word))
      .join(' '),
  )
}

/** Refuses a value whose carriage return would stand in the command's text as itself, and not as an escape. */
function refuseCarriageReturns(skeleton: string, values: Value[], dialect: Dialect): void {
  const withoutThem = (text: string): string => text.replaceAll('\r', ' ')
  for (const value of values.filter(({ words }) => words.some((word) => word.includes('\r')))) {
    const others = values.map((each) => (each === value ? each : { ...each, words: each.words.map(withoutThem) }))
    if (fill(withoutThem(skeleton), new Values(others), dialect).includes('\r')) {
      const advice = 'Write it with no quotes around it, remove the \\r, or pass it as `input`.'
      refuse(value, `it holds a carriage return, which Git Bash would drop where it stands. ${advice}`)
    }
  }
}

/**
 * Turns a template and its values into the text of a command. Throws for a value that cannot be passed safely.
 * `dropsCarriageReturns` is for a shell that ignores them in a command's text, even inside quotes.
 */
export function renderTemplate(
  pieces: readonly string[],
  args: readonly unknown[],
  dialect: Dialect,
  { dropsCarriageReturns = false } = {},
): RenderedCommand {
  const skeleton = toSkeleton(pieces, args)
  if (skeleton.values.length === 0) return skeleton
  if (dropsCarriageReturns) refuseCarriageReturns(skeleton.text, skeleton.values, dialect)
  const values = new Values(skeleton.values)
  const text = fill(skeleton.text, values, dialect)
  const patterns = values.notices.filter(({ isNested }) => isNested)
  const notices = [...skeleton.notices, ...values.notices.filter(({ isNested }) => !isNested)]
  return { text, notices, ...(patterns.length > 0 && { patterns }) }
}
