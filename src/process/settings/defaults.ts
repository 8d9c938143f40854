import { spawn, spawnSync } from 'node:child_process'
import { lazyProperty } from '../../../vendor/lazy.ts'
import { findWindowsBash } from '../../launch/windows/find-bash.ts'
import { findProgram, findSystemProgram } from '../../os/find-program.ts'
import { BASH_PREFIX, POWERSHELL_POSTFIX } from '../../shell/dialect.ts'
import { quote, quotePowerShell } from '../../shell/quote.ts'
import { parseSwitch } from '../../support/switches.ts'
import { type BaseOptions, CONTEXT_FOLDER, type Settings } from './options.ts'

const SET_BY_VARIABLES = new Set(
  'cwd preferLocal detached verbose quiet timeout timeoutSignal killSignal prefix postfix shell dryRun'.split(' '),
)
const SWITCHES = new Set(['detached', 'verbose', 'quiet', 'nothrow', 'sync', 'halt', 'tty', 'dryRun'])

export function toCamelCase(name: string): string {
  return name.toLowerCase().replace(/(?<=[a-z])[_-]+([a-z])/g, (_, letter: string) => letter.toUpperCase())
}

export function parseBoolean<T>(value: T): T | boolean {
  return value === 'true' || (value !== 'false' && value)
}

function optionFrom(name: string, text: string): string | boolean {
  if (name === 'preferLocal') return parseSwitch(text) ?? text
  return SWITCHES.has(name) ? (parseSwitch(text) ?? true) : parseBoolean(text)
}

function startFolder(): string {
  try {
    return process.cwd()
  } catch {
    // The folder has been deleted. A script can still run, and cd() elsewhere.
    return process.env.PWD ?? '/'
  }
}

export const START_FOLDER = startFolder()

function findShell(searchPath: string | undefined): string | true {
  const onPath = findProgram('bash', searchPath) ?? findProgram('sh', searchPath)
  return onPath ?? findSystemProgram('bash') ?? findSystemProgram('sh') ?? true
}

/** Windows may have no bash, and always has a PowerShell. Where PATH has only WSL's bash, Git's takes its place. */
function windowsShell(): Partial<BaseOptions> {
  const { PATH } = process.env
  const bash = findProgram('bash', PATH) && findWindowsBash(PATH)
  if (bash) return { shell: bash }
  const shell = findProgram('pwsh', PATH) ?? findProgram('powershell', PATH) ?? ''
  return { shell, prefix: '', postfix: POWERSHELL_POSTFIX, quote: quotePowerShell }
}

export function applyVariables<Target extends BaseOptions>(
  target: Target,
  prefix = 'ZX_',
  env: NodeJS.ProcessEnv = process.env,
  allowed: Set<string> = SET_BY_VARIABLES,
): Target {
  for (const variable of Object.keys(env).filter((key) => key.startsWith(prefix))) {
    const name = toCamelCase(variable.slice(prefix.length))
    const value = env[variable]
    if (value && allowed.has(name)) Reflect.set(target, name, optionFrom(name, value))
  }
  return target
}

/** The settings that a script starts with, less `log` and `kill`, which themselves read settings. */
export function createDefaults(): Settings {
  const settings = {
    [CONTEXT_FOLDER]: startFolder(),
    verbose: false,
    env: process.env,
    sync: false,
    stdio: 'pipe',
    nothrow: false,
    quiet: false,
    detached: false,
    preferLocal: false,
    killSignal: 'SIGTERM',
    timeoutSignal: 'SIGTERM',
    prefix: BASH_PREFIX,
    postfix: '',
    quote,
  } as Settings
  const { PATH } = process.env
  // A script that runs no command should neither search PATH nor load child_process.
  lazyProperty(settings, 'shell', () => findShell(PATH))
  lazyProperty(settings, 'spawn', () => spawn)
  lazyProperty(settings, 'spawnSync', () => spawnSync)
  if (process.platform === 'win32') Object.assign(settings, windowsShell())
  applyVariables(settings)
  return settings
}
