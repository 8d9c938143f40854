// Puts a compiler's tokens back on their lines of the source, so that stack traces are right with no source map.
import type { Token } from '../../../vendor/acorn.ts'
import { vendor } from '../../../vendor/index.ts'
import type { GeneratedCode, Place } from './generated-code.ts'
import { findComments, LINE_BREAK, type SourceComment } from './source-comments.ts'

/** A line break at these would change the meaning. Elsewhere it is safe, since the compilers write every semicolon. */
const NO_BREAK_AFTER = new Set(['async', 'break', 'continue', 'using', 'return', 'throw', 'yield'])
const NO_BREAK_BEFORE = new Set(['=>', '++', '--', 'using'])
/** Tokens that cannot run together with a neighbour. */
const SEPARATOR = /^[{}()[\],;`]?$/
/** The tokens that go on with a template. A space before one would be part of the template's text. */
const TEMPLATE_TEXT = new Set(['template', 'invalidTemplate'])

/** Text that grows at its end, and knows the line and the column of that end. */
class Page {
  text = ''
  line = 0
  #column = 0

  write(piece: string): void {
    const lines = piece.split(LINE_BREAK)
    this.text += piece
    this.line += lines.length - 1
    this.#column = (lines.length > 1 ? 0 : this.#column) + (lines.at(-1)?.length ?? 0)
  }

  /** Moves as near to a place as it can without going back. Returns whether it has moved. */
  moveTo({ line, column }: Place): boolean {
    const { length } = this.text
    if (line > this.line) this.write('\n'.repeat(line - this.line))
    if (line === this.line && column > this.#column) this.write(' '.repeat(column - this.#column))
    return this.text.length > length
  }
}

/**
 * The source positions of the longest subsequence of tokens whose lines are still in order. A compiler hoists some
 * code. Putting that code on its source line would push all the tokens after it below their own lines.
 */
function placesInOrder({ tokens, originOf }: GeneratedCode): Map<Token, Place> {
  interface Link {
    token: Token
    place: Place
    previous?: Link
  }
  // `runs[n]` is the last link of the ordered subsequence of n + 1 tokens that ends on the earliest line.
  const runs: Link[] = []
  for (const token of tokens) {
    const place = originOf(token)
    if (!place) continue
    let [low, high] = [0, runs.length]
    while (low < high) {
      const middle = (low + high) >> 1
      if ((runs[middle] as Link).place.line <= place.line) low = middle + 1
      else high = middle
    }
    runs[low] = { token, place, previous: runs[low - 1] }
  }
  const places = new Map<Token, Place>()
  for (let link = runs.at(-1); link; link = link.previous) places.set(link.token, link.place)
  return places
}

/**
 * Source maps omit closing parentheses, so this finds those that follow a string on the next line. A version pin after
 * a multi-line `import()` counts only if the `)` stays on the same line as the pin.
 */
function placeClosingParentheses({ tokens }: GeneratedCode, places: Map<Token, Place>, source: string): void {
  const lines = source.split(LINE_BREAK)
  for (const [index, token] of tokens.entries()) {
    const [place, next] = [token.type.label === 'string' && places.get(token), tokens[index + 1]]
    if (!place || next?.type.label !== ')' || lines[place.line]?.includes(')')) continue
    const indent = /^\s*(?=\))/.exec(lines[place.line + 1] ?? '')?.[0]
    if (indent !== undefined) places.set(next, { line: place.line + 1, column: indent.length })
  }
}

/**
 * Maps the start of each operand of `return`, `throw` or `yield` to its end. An operand that moves to a later line than
 * its keyword needs parentheses.
 */
function findOperands({ program }: GeneratedCode): Map<number, number> {
  const ends = new Map<number, number>()
  vendor('acorn').walk(program, (node) => {
    const isKeyword =
      node.type === 'ReturnStatement' || node.type === 'ThrowStatement' || node.type === 'YieldExpression'
    if (isKeyword && node.argument) ends.set(node.argument.start, node.argument.end)
  })
  return ends
}

function commentsOf({ tokens, originOf }: GeneratedCode, source: string): SourceComment[] {
  const regExps = tokens.flatMap((token) => {
    const place = token.type.label === 'regexp' && originOf(token)
    return place ? { ...place, length: token.end - token.start } : []
  })
  return findComments(source, regExps)
}

/** Writes the comments that come before `next`, and pops them. A comment that would displace code is dropped. */
function writeComments(page: Page, stack: SourceComment[], next: Place): void {
  for (let comment = stack.at(-1); comment; comment = stack.at(-1)) {
    if (comment.line > next.line || (comment.line === next.line && comment.column >= next.column)) return
    stack.pop()
    const isLineComment = comment.text.startsWith('//')
    const resumesOn = comment.line + comment.text.split(LINE_BREAK).length - (isLineComment ? 0 : 1)
    if (comment.line < page.line || resumesOn > next.line) continue
    if (!page.moveTo(comment) && page.text !== '') page.write(' ')
    page.write(isLineComment ? `${comment.text}\n` : comment.text)
  }
}

export interface LaidOutCode {
  code: string
  /** Maps a token's start or end offset in the compiler's output to its offset in `code`. */
  offsetOf: { start: Map<number, number>; end: Map<number, number> }
}

export function restoreLines(generated: GeneratedCode, source: string): LaidOutCode {
  const { code, tokens } = generated
  const [places, operands] = [placesInOrder(generated), findOperands(generated)]
  placeClosingParentheses(generated, places, source)
  const comments = commentsOf(generated, source).reverse()
  const page = new Page()
  const offsetOf = { start: new Map<number, number>(), end: new Map<number, number>() }
  const parenthesisEnds: number[] = []
  const textOf = (token?: Token): string => (token ? code.slice(token.start, token.end) : '')
  for (const [index, token] of tokens.entries()) {
    const previous = tokens[index - 1]
    const [text, previousText] = [textOf(token), textOf(previous)]
    const isInTemplate = TEMPLATE_TEXT.has(token.type.label) || TEMPLATE_TEXT.has(previous?.type.label ?? '')
    // The dot of a chain goes to the line of the name after it.
    const member = text === '.' || text === '?.' ? places.get(tokens[index + 1] as Token) : undefined
    const place = member ? { line: member.line, column: member.column - text.length } : places.get(token)
    let hasMoved = false
    if (place && !isInTemplate) {
      const operandEnd = place.line > page.line ? operands.get(token.start) : undefined
      if (operandEnd !== undefined) {
        page.write(' (')
        parenthesisEnds.push(operandEnd)
      }
      const isKeywordBefore = NO_BREAK_AFTER.has(previousText) && textOf(tokens[index - 2]) !== '.'
      const canBreak = operandEnd !== undefined || !(isKeywordBefore || NO_BREAK_BEFORE.has(text))
      if (canBreak) writeComments(page, comments, place)
      hasMoved = (canBreak || place.line === page.line) && page.moveTo(place)
    }
    const wasApart = previous !== undefined && previous.end < token.start
    const isSeparated = SEPARATOR.test(text) || SEPARATOR.test(previousText)
    if (wasApart && !hasMoved && !(place && isSeparated)) page.write(' ')
    offsetOf.start.set(token.start, page.text.length)
    page.write(text)
    offsetOf.end.set(token.end, page.text.length)
    for (; parenthesisEnds.at(-1) === token.end; parenthesisEnds.pop()) page.write(')')
  }
  writeComments(page, comments, { line: Number.POSITIVE_INFINITY, column: 0 })
  return { code: page.text.endsWith('\n') ? page.text : `${page.text}\n`, offsetOf }
}
