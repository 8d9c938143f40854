import { vendor } from '../../../vendor/index.ts'
import { BASH_PREFIX, POWERSHELL_POSTFIX } from '../../shell/dialect.ts'
import { quote, quotePowerShell } from '../../shell/quote.ts'
import { currentSettings } from '../settings/context.ts'
import type { Options } from './options.ts'

const POWERSHELL = { prefix: '', postfix: POWERSHELL_POSTFIX, quote: quotePowerShell }

function useShell(name: string, options: Partial<Options>): void {
  Object.assign(currentSettings(), { shell: vendor('which').default.sync(name), ...options })
}

/** Runs commands with bash, which is the default. */
export function useBash(): void {
  useShell('bash', { prefix: BASH_PREFIX, postfix: '', quote })
}

/** Runs commands with PowerShell 7. */
export function usePwsh(): void {
  useShell('pwsh', POWERSHELL)
}

/** Runs commands with Windows PowerShell. */
export function usePowerShell(): void {
  useShell('powershell.exe', POWERSHELL)
}
