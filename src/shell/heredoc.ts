import { isCertainlyBash, type ShellDialect } from './places.ts'
import type { SimpleCommand } from './syntax.ts'
import { HOLE, textOf, type Values } from './values.ts'

/** The starts of the delimiters that zx makes up, each with a first letter of its own. */
const STEMS = ['END', ...Array.from('ZYXWVUTSRQPONMLKJIHGFDCBA', (letter) => `${letter}_END`)]

/** A heredoc whose `<<WORD` has been read and whose body is still to come. */
export interface Heredoc {
  delimiter: string
  /** A quoted delimiter turns expansion off in the body. */
  literal: boolean
  stripsTabs: boolean
  /** The delimiter holds a value, so the closing line may hold one too. */
  fromValues: boolean
  /** The command whose stdin it is. Known only if the text may hold the script of another shell. */
  reader: SimpleCommand | undefined
  /** Replaces the delimiter where the operator names it. Without a word, it puts the original back. */
  rename(word?: string): void
}

/** A delimiter word as the shell sees it: without its quotes. */
export function unquoteDelimiter(word: string): string {
  return word.replace(
    /\$?'([^']*)'|"((?:\\.|[^"\\])*)"|\\(.)/gs,
    (_, single?: string, double?: string, escaped?: string) =>
      single ?? double?.replace(/\\([\\$`"])/g, '$1') ?? escaped ?? '',
  )
}

/** Splits the text after the operator's line into the body and the closing line, which is empty if there is none. */
export function findBody(text: string, heredoc: Heredoc, values: Values): { body: string; closing: string } {
  const linePattern = heredoc.literal ? /[^\n]*(?:\n|$)/g : /(?:\\.|\\$|[^\\\n])*(?:\n|$)/gs
  let holes = 0
  for (const { 0: line, index } of text.matchAll(linePattern)) {
    let content = line.replace(/\n$/, '')
    if (heredoc.fromValues) content = content.replaceAll(HOLE, () => textOf(values.peek(holes++)))
    if (heredoc.stripsTabs) content = content.replace(/^\t+/, '')
    if (content === heredoc.delimiter) return { body: text.slice(0, index), closing: line }
  }
  return { body: text, closing: '' }
}

/** dash 0.5.12 drops a byte from a line that starts as the delimiter does, and goes on with a character outside ASCII. */
function startsThatDashDamages(body: string): string[] {
  return Array.from(body.matchAll(/^\t*([ -~]+)\P{ASCII}/gmu), ([, start = '']) => start)
}

/**
 * A delimiter that no line of the body can be mistaken for. Comparing whole lines is not enough: inside `$( )`, bash
 * also ends a heredoc at a line that merely starts with its delimiter.
 */
export function safeDelimiter(delimiter: string, body: string, dialect: ShellDialect): string {
  const joined = body.replaceAll('\\\n', '')
  const starts = isCertainlyBash(dialect) ? [] : startsThatDashDamages(`${body}\n${joined}`)
  const isDamaging = starts.some((start) => delimiter.startsWith(start))
  const stem = STEMS.find((each) => !starts.some((start) => start[0] === each[0])) ?? 'END'
  let candidate = isDamaging ? `${stem}_0_` : delimiter
  for (let count = 1; body.includes(candidate) || joined.includes(candidate); count++) candidate = `${stem}_${count}_`
  return candidate
}

/**
 * Whether a value in a body could move the end of a `$( )` around the heredoc. bash 3.2, which is macOS's bash and sh,
 * looks for that end by counting quotes and parentheses, and counts those of a heredoc too. Call it before the body's
 * values are taken.
 */
export function confusesOldShells(body: string, values: Values): boolean {
  return Array.from(body.matchAll(/\0/g), (_, index) => textOf(values.peek(index))).some((text) =>
    /['"`()#$\\\n]/.test(text),
  )
}
