import type { Heredoc } from './heredoc.ts'
import type { Marks, Piece } from './syntax.ts'

type Context = 'bare' | 'single quotes' | 'ansi-c quotes' | 'double quotes' | 'heredoc' | 'literal heredoc'

const ESCAPES: Partial<Record<Context, RegExp>> = {
  bare: /\\[^\0]?/y,
  'double quotes': /\\[\\$`"\n]/y,
  heredoc: /\\[\\$`\n]/y,
}
const ANSI_C_ESCAPE = /\\(?:[0-7]{1,3}|x[\da-fA-F]{1,2}|u[\da-fA-F]{1,4}|U[\da-fA-F]{1,8}|c[^\0']|[abeEfnrtv\\'"?])/y
const ANSI_C_LETTERS: Record<string, string> = { n: '\n', t: '\t', '\\': '\\', "'": "'", '"': '"', '?': '?' }
const FILE_NAME_EXPANSION = /~[\w-]*\/?|[*?]|\[[\w!^-]+\]|\{[\w./-]*(?:,|\.\.)[\w.,/-]*\}/y
const OPENING_QUOTE = /\$?['"]/y

function matchAt(sticky: RegExp | undefined, text: string, at: number): string | undefined {
  if (!sticky) return undefined
  sticky.lastIndex = at
  return sticky.exec(text)?.[0]
}

const unquotedExpansion = (text: string): Piece => ({ kind: 'expansion', text, isQuoted: false, values: [] })

/** Only ASCII can be syntax to the next shell, so any other escape is left for this shell to expand. */
function readAnsiCEscape(sequence: string): Piece {
  const isOctal = /^\\[0-7]/.test(sequence)
  const isHex = /^\\[xuU]/.test(sequence)
  const code = isOctal ? Number.parseInt(sequence.slice(1), 8) : isHex ? Number.parseInt(sequence.slice(2), 16) : 0
  const text = code > 0 && code < 128 ? String.fromCharCode(code) : ANSI_C_LETTERS[sequence.slice(1)]
  return text ? { kind: 'text', text } : unquotedExpansion(`$'${sequence}'`)
}

/** The quote that opens or closes at an offset, and the context after it. */
function quoteAt(text: string, at: number, context: Context): [quote: string, after: Context] | undefined {
  if (context === 'double quotes') return text[at] === '"' ? ['"', 'bare'] : undefined
  if (context === 'single quotes' || context === 'ansi-c quotes') return text[at] === "'" ? ["'", 'bare'] : undefined
  const quote = context === 'bare' && matchAt(OPENING_QUOTE, text, at)
  if (!quote) return undefined
  return [quote, quote === "'" ? 'single quotes' : quote === "$'" ? 'ansi-c quotes' : 'double quotes']
}

/** The text or file name expansion at an offset, and how many characters it takes up. */
function pieceAt(text: string, at: number, context: Context): [piece: Piece, length: number] {
  const escaped = matchAt(ESCAPES[context], text, at)
  if (escaped) return [{ kind: 'text', text: escaped === '\\\n' ? '' : escaped.slice(1) }, escaped.length]
  const sequence = context === 'ansi-c quotes' && matchAt(ANSI_C_ESCAPE, text, at)
  if (sequence) return [readAnsiCEscape(sequence), sequence.length]
  const pattern = context === 'bare' && matchAt(FILE_NAME_EXPANSION, text, at)
  if (pattern) return [unquotedExpansion(pattern), pattern.length]
  return [{ kind: 'text', text: text.charAt(at) }, 1]
}

function append(pieces: Piece[], piece: Piece): void {
  const last = pieces.at(-1)
  if (piece.kind === 'text' && last?.kind === 'text') last.text += piece.text
  else if (piece.kind !== 'text' || piece.text !== '') pieces.push(piece)
}

/** What a word hands to its program. Returns nothing if a quote in it is never closed. */
export function readWord(text: string, start: number, end: number, marks: Marks): Piece[] | undefined {
  const pieces: Piece[] = []
  let context: Context = 'bare'
  for (let at = start; at < Math.min(end, text.length); ) {
    const mark = marks.get(at)
    const quote = quoteAt(text, at, context)
    if (mark) {
      pieces.push(mark.piece)
      at = mark.end
    } else if (quote) {
      at += quote[0].length
      context = quote[1]
    } else {
      const [piece, length] = pieceAt(text, at, context)
      append(pieces, piece)
      at += length
    }
  }
  return context === 'bare' ? pieces : undefined
}

/** What a heredoc's body hands to its program. */
export function readHeredoc(body: string, { literal, stripsTabs }: Heredoc, marks: Marks): Piece[] {
  const pieces: Piece[] = []
  let startsLine = true
  for (let at = 0; at < body.length; ) {
    const mark = marks.get(at)
    const character = body[at]
    if (stripsTabs && startsLine && character === '\t') {
      at++
      continue
    }
    startsLine = character === '\n'
    const [piece, length] = mark
      ? [mark.piece, mark.end - at]
      : pieceAt(body, at, literal ? 'literal heredoc' : 'heredoc')
    append(pieces, piece)
    at += length
  }
  return pieces
}
