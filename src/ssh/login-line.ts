// sshd gives a command line to the user's login shell, which may be sh, bash, zsh, tcsh or fish. They disagree about
// newlines, backslashes and `!` in quotes, and some recode text. So such characters travel as escapes for sh's printf.
import { isPlain } from '../shell/quote.ts'

/** Linux's limit on the length of one argument. The whole line is a single argument, on both machines. */
const LONGEST_LINE = 128 * 1024 - 1

const UNSAFE = /[^ -~]|['\\!%]/gu
const UNSAFE_ASCII = /[^ -~\u0080-\u{10ffff}]|['\\!%]/gu

/**
 * Shell code that decodes the escapes in each argument. An `x` is added at both ends and removed again, so that printf
 * does not take a leading dash for an option, and `$( )` does not strip trailing newlines.
 */
const DECODE =
  // biome-ignore lint/suspicious/noTemplateCurlyInString: shell syntax
  'for zx_a do case $zx_a in *\\\\*) zx_a=$(printf "x${zx_a}x"); zx_a=${zx_a#x}; zx_a=${zx_a%x};; esac; shift; set -- "$@" "$zx_a"; done'

function escapeForPrintf(character: string): string {
  if (character === '\n') return '\\n'
  return [...Buffer.from(character)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('')
}

/** Backslashes and `!` stand outside the quotes, where fish and csh agree with sh about them. */
function quoteScript(script: string): string {
  return `'${script.replace(/['\\!]/g, "'\\$&'")}'`
}

function fitsInOneArgument(line: string): boolean {
  return Buffer.byteLength(line) <= LONGEST_LINE
}

/** A line that makes any login shell run `script` in sh with these arguments. The script must be one line of ASCII. */
export function loginLine(script: string, args: string[]): string {
  const lineEscaping = (unsafe: RegExp): string => {
    const words = args.map((arg) =>
      isPlain(arg) && arg[0] !== '=' ? arg : `'${arg.replace(unsafe, escapeForPrintf)}'`,
    )
    return ['exec sh -c', quoteScript(`${DECODE}; ${script}`), 'zx', ...words].join(' ')
  }
  const line = lineEscaping(UNSAFE)
  // Escaping makes non-ASCII text four times as long. Such characters cannot end a quoted string, so a line that would
  // be too long leaves them unescaped.
  return fitsInOneArgument(line) ? line : lineEscaping(UNSAFE_ASCII)
}
