import { vendor } from '../../../vendor/index.ts'
import { findWindowsBash } from '../../launch/windows/find-bash.ts'
import { BASH_PREFIX, POWERSHELL_POSTFIX } from '../../shell/dialect.ts'
import { quote, quotePowerShell } from '../../shell/quote.ts'
import { Fail } from '../../support/fail.ts'
import { currentSettings } from '../settings/context.ts'
import type { Options } from './options.ts'

const POWERSHELL = { prefix: '', postfix: POWERSHELL_POSTFIX, quote: quotePowerShell }

function pathOf(name: string): string {
  return vendor('which').default.sync(name)
}

function pathOfBash(): string {
  const path = process.platform === 'win32' ? findWindowsBash(process.env.PATH) : pathOf('bash')
  if (path) return path
  const advice = "Install Git for Windows. zx runs WSL's bash only if `$.shell` names it."
  throw Object.assign(new Fail(`not found: bash. ${advice}`), { code: 'ENOENT' })
}

function useShell(shell: string, options: Partial<Options>): void {
  Object.assign(currentSettings(), { shell, ...options })
}

/**
 * Runs the following commands with bash, which is the default. On Windows it finds Git's bash, and never takes WSL's.
 * Throws if there is no bash.
 *
 * @example
 * useBash()
 * await $`echo $BASH_VERSION`
 */
export function useBash(): void {
  useShell(pathOfBash(), { prefix: BASH_PREFIX, postfix: '', quote })
}

/**
 * Runs the following commands with PowerShell 7, and quotes values for it. Throws if there is no `pwsh` on PATH.
 *
 * @example
 * usePwsh()
 * await $`Get-ChildItem ${'my folder'}`
 */
export function usePwsh(): void {
  useShell(pathOf('pwsh'), POWERSHELL)
}

/**
 * Runs the following commands with Windows PowerShell, and quotes values for it. Throws if there is no
 * `powershell.exe` on PATH.
 *
 * @example
 * usePowerShell()
 * await $`Get-ChildItem ${'my folder'}`
 */
export function usePowerShell(): void {
  useShell(pathOf('powershell.exe'), POWERSHELL)
}
