import {
  escapeAnsiC,
  escapeDoubleQuoted,
  escapeHeredoc,
  escapeSingleQuoted,
  isPlain,
  quote,
  quotePosix,
} from './quote.ts'
import { type Notice, refuse, textOf, type Value } from './values.ts'

/** Where in a shell command a value stands. */
export type Place =
  | 'bare'
  | 'single quotes'
  | 'ansi-c quotes'
  | 'whole double quotes'
  | 'double quotes'
  | 'heredoc'
  | 'literal heredoc'
  | 'quoted expansion'
  | 'comment'
  | 'unquotable'

/** The language of a script that one shell hands to another. `nested sh` is any POSIX shell, which may be bash. */
export type NestedDialect = 'nested bash' | 'nested sh'

export type ShellDialect = 'bash' | 'posix' | NestedDialect

export function isNested(dialect: ShellDialect): dialect is NestedDialect {
  return dialect === 'nested bash' || dialect === 'nested sh'
}

export function isCertainlyBash(dialect: ShellDialect): boolean {
  return dialect === 'bash' || dialect === 'nested bash'
}

export function mayBeBash(dialect: ShellDialect): boolean {
  return dialect !== 'posix'
}

export function isPlainValue(value: Value): boolean {
  return value.words.every(isPlain)
}

/** The notice that a program will get a value with its quotes still around it, as it does in zx. */
export function noticeQuotedForm({ position }: Value, where: string): Notice {
  return {
    position,
    problem: `stands among other text in ${where}, so it arrives with its own quotes. Quote the whole text as one value.`,
  }
}

/** Whether a word looks meant for a shell to expand, and not like a sentence, a URL or JSON. */
function isPattern(word: string): boolean {
  return !/[\s"']|:\/\//.test(word) && (/^~|\*/.test(word) || (/\?|\[.+\]|\{.*,.*\}/.test(word) && /[./]/.test(word)))
}

function noticeUnexpanded({ position }: Value): Notice {
  const problem =
    'has a pattern or a tilde, which the nested shell gets as plain text. To have it expanded, use $.raw().'
  return { position, problem, isNested: true }
}

/**
 * In a nested script a value arrives as itself, also among other text. A pair of quotes keeps each of its tabs away from
 * the start of a line, where a `<<-` around the script would strip it.
 */
function writeNestedValue(value: Value, place: Place): string | undefined {
  const text = textOf(value)
  switch (place) {
    case 'bare':
      return value.words.map(quotePosix).join(' ').replaceAll('\n\t', "\n''\t")
    case 'single quotes':
      return escapeSingleQuoted(text).replaceAll('\n\t', "\n''\t")
    case 'whole double quotes':
    case 'double quotes':
      return escapeDoubleQuoted(text).replaceAll('\n\t', '\n""\t')
    case 'heredoc':
      return escapeHeredoc(text)
    case 'literal heredoc':
      return text
    default:
      return undefined
  }
}

/** The text that carries a value safely through the shell at that place. */
export function writeValue(value: Value, place: Place, dialect: ShellDialect, notices: Notice[]): string {
  const text = textOf(value)
  if (isPlainValue(value)) return text
  const nested = isNested(dialect) ? writeNestedValue(value, place) : undefined
  if (nested !== undefined && place === 'bare' && value.words.some(isPattern)) notices.push(noticeUnexpanded(value))
  if (nested !== undefined) return nested
  const quoted = value.words.map(dialect === 'bash' ? quote : quotePosix).join(' ')
  switch (place) {
    case 'bare':
      return quoted
    case 'single quotes':
      return escapeSingleQuoted(text)
    case 'ansi-c quotes':
      return escapeAnsiC(text)
    case 'whole double quotes':
      return escapeDoubleQuoted(text)
    case 'quoted expansion':
      return `"${escapeDoubleQuoted(text)}"`
    case 'double quotes':
      notices.push(noticeQuotedForm(value, 'double quotes'))
      return escapeDoubleQuoted(quoted)
    case 'heredoc':
      notices.push(noticeQuotedForm(value, 'a heredoc'))
      return escapeHeredoc(quoted)
    case 'literal heredoc':
      notices.push(noticeQuotedForm(value, 'a heredoc'))
      return quoted
    case 'comment':
      // A line break would end the comment, and a secret that is only altered would escape its mask.
      return '_'
    case 'unquotable':
      return refuse(
        value,
        'no quoting protects it where it stands (arithmetic, a name or a delimiter), so it may hold only letters, digits and _/.-@:=',
      )
  }
}
