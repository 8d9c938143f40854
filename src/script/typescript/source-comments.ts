// Finds the comments of TypeScript source. The compilers drop or move them, and `--install` reads versions from them.
import type { Place } from './generated-code.ts'

export interface SourceComment extends Place {
  text: string
}

export const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g
const CODE_PIECE = /\/\/.*|\/\*[\s\S]*?\*\/|'(?:[^'\\\n]|\\\r?[\s\S])*'|"(?:[^"\\\n]|\\\r?[\s\S])*"|[/`{}]/g
/** The text of a template, up to its end or its next value. */
const TEMPLATE_TEXT = /(?:[^`\\$]+|\\[\s\S]|\$(?!\{))*(`|\$\{)?/y

/** Only a parser can tell a regular expression from a division, so `regExps` says where those are. */
export function findComments(text: string, regExps: (Place & { length: number })[]): SourceComment[] {
  const lineStarts = [0, ...Array.from(text.matchAll(LINE_BREAK), (match) => match.index + match[0].length)]
  const regExpLengths = new Map(regExps.map(({ line, column, length }) => [(lineStarts[line] ?? 0) + column, length]))
  const comments: SourceComment[] = []
  const openBraces: ('block' | 'template')[] = []
  const pieces = new RegExp(CODE_PIECE)
  let line = 0
  for (let match = pieces.exec(text); match; match = pieces.exec(text)) {
    const [piece] = match
    if (piece === '{') openBraces.push('block')
    else if (piece === '/') pieces.lastIndex = match.index + (regExpLengths.get(match.index) ?? 1)
    else if (piece === '`' || (piece === '}' && openBraces.pop() === 'template')) {
      TEMPLATE_TEXT.lastIndex = pieces.lastIndex
      if (TEMPLATE_TEXT.exec(text)?.[1] !== '`') openBraces.push('template')
      pieces.lastIndex = TEMPLATE_TEXT.lastIndex
    } else if (piece.startsWith('/')) {
      while ((lineStarts[line + 1] ?? Number.POSITIVE_INFINITY) <= match.index) line++
      comments.push({ text: piece, line, column: match.index - (lineStarts[line] ?? 0) })
    }
  }
  return comments
}
