import { compat } from '../support/compat.ts'

const PLAIN = /^[\w/.\-@:=]+$/
const POWERSHELL_PLAIN = /^[\w/.-]+$/
const ESCAPES: Record<string, string> = {
  '\\': '\\\\',
  "'": "\\'",
  '\f': '\\f',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\v': '\\v',
  '\0': '\\0',
}

/** Whether a word means itself to a POSIX shell without any quoting. */
export function isPlain(word: string): boolean {
  return PLAIN.test(word)
}

/** Escapes text for the inside of bash's `$'...'`. */
export function escapeAnsiC(text: string): string {
  return text.replace(/[\\'\f\n\r\t\v\0]/g, (character) => ESCAPES[character] ?? character)
}

/** Escapes text for the inside of `'...'`. */
export function escapeSingleQuoted(text: string): string {
  return text.replaceAll("'", "'\\''")
}

/** Escapes text for the inside of `"..."`. */
export function escapeDoubleQuoted(text: string): string {
  return text.replace(/[\\$`"]/g, '\\$&')
}

/**
 * For text inside `"..."` that is itself inside `"${name:-...}"`. There bash 5.2 takes `<(` and `>(` for the start of a
 * process substitution, and fails if it cannot parse one. An empty pair of quotes parts them.
 */
export function partSubstitutions(text: string): string {
  return text.replace(/[<>](?=\()/g, '$&""')
}

/** Escapes text for the body of a heredoc whose delimiter is not quoted. */
export function escapeHeredoc(text: string): string {
  return text.replace(/[\\$`]/g, '\\$&')
}

/**
 * Quotes one word for bash. `$` does this by itself, so it is needed only for text that you put together.
 *
 * @example quote('two words') // $'two words'
 */
export function quote(arg: string): string {
  return isPlain(arg) || (arg === '' && compat('dropsEmptyValues')) ? arg : `$'${escapeAnsiC(arg)}'`
}

/** Quotes one word for any POSIX shell: `two words` becomes `'two words'`. */
export function quotePosix(arg: string): string {
  return isPlain(arg) ? arg : `'${escapeSingleQuoted(arg)}'`
}

/** Escapes text for the inside of PowerShell's `'...'`, which typographic quotes end as well. */
export function escapePowerShell(text: string): string {
  return text.replace(/['\u2018-\u201b]/g, '$&$&')
}

/**
 * Quotes one word for PowerShell.
 *
 * @example quotePowerShell("it's") // 'it''s'
 */
export function quotePowerShell(arg: string): string {
  return POWERSHELL_PLAIN.test(arg) ? arg : `'${escapePowerShell(arg)}'`
}
