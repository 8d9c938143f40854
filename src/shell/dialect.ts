import { quote, quotePowerShell } from './quote.ts'

export type Quote = (word: string) => string

/** How values are written into a command: a shell's language, or a quote function that is trusted as it is. */
export type Dialect = 'bash' | 'posix' | 'powershell' | Quote

export const BASH_PREFIX = 'set -euo pipefail;'
export const POWERSHELL_POSTFIX = '; exit $LastExitCode'

// `command` keeps a shell that has no pipefail from exiting over it.
const POSIX_PREFIX = 'set -eu;command set -o pipefail 2>/dev/null||:;'
const POSIX_SHELLS = new Set(['sh', 'dash', 'ash'])

function nameOf(shell: string | true): string {
  if (shell === true) return 'sh'
  const file = shell.slice(Math.max(shell.lastIndexOf('/'), shell.lastIndexOf('\\')) + 1)
  return file.toLowerCase().endsWith('.exe') ? file.slice(0, -'.exe'.length) : file
}

export function isBash(shell: string | true): boolean {
  return nameOf(shell) === 'bash'
}

function isPosixShell(shell: string | true): boolean {
  return POSIX_SHELLS.has(nameOf(shell))
}

/** Whether a shell speaks the language of sh, with or without extensions. */
export function isBourneShell(shell: string): boolean {
  return /^(bash|zsh|m?ksh|sh|d?ash)$/i.test(nameOf(shell))
}

export function dialectOf(shell: string | true, chosenQuote: Quote): Dialect {
  if (chosenQuote === quotePowerShell) return 'powershell'
  if (chosenQuote !== quote) return chosenQuote
  if (isPosixShell(shell)) return 'posix'
  return /^(pwsh|powershell)$/i.test(nameOf(shell)) ? 'powershell' : 'bash'
}

/** Swaps bash's default prefix for one that the shell accepts, keeping what the script added to it. */
export function prefixFor(shell: string | true, prefix: string): string {
  return isPosixShell(shell) ? prefix.replace(BASH_PREFIX, POSIX_PREFIX) : prefix
}
