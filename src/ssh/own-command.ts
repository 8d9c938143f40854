// zx's own work on a host, such as `put`, runs as a command like any other. So it obeys `cwd`, `sudo` and `timeout`, stops
// with the script, and shows in a dry run, in the timings and in a failure's report, under a text that describes it.
import { fakes } from '../launch/fakes.ts'
import { createShell } from '../process/api/dollar.ts'
import type { Options } from '../process/api/options.ts'
import type { ProcessPromise } from '../process/api/process-promise.ts'
import { OWN_LINE } from '../process/settings/options.ts'
import type { Scope } from '../process/settings/scope.ts'
import { quote, quotePosix } from '../shell/quote.ts'
import { toWord } from '../shell/values.ts'
import { Fail } from '../support/fail.ts'
import { splitHome } from './remote-commands.ts'

/** What the script's presets must not change. A transfer that fails in silence would be taken for one that worked. */
const FIXED = { sync: false, nothrow: false, readOnly: false, halt: false, detached: false, store: undefined }

/** Whether commands only pretend to run here, in a dry run or against fakes. */
export function isPretended(scope: Scope): boolean {
  return Boolean(scope.get('dryRun')) || fakes.current() !== undefined
}

/** A path that the script has given, which may be a command's output. */
export function pathFrom(value: unknown, role: string): string {
  const isText = typeof value === 'string' || typeof (value as { stdout?: unknown } | undefined)?.stdout === 'string'
  const path = isText ? toWord(value) : ''
  if (path === '' || path.includes('\0'))
    throw new Fail(`Invalid ${role}: give a path, and not "${isText ? path : value}".`)
  return path
}

/** A path on the host as a word of sh. `~` is the home of the login, under sudo too. */
export function remoteWord(given: string): string {
  const [home, path] = splitHome(given)
  const trimmed = path.replace(/(?<=.)\/+$/, '')
  if (!home) return quotePosix(trimmed)
  return `${home === '~' ? '"$zx_home"' : home}/${quotePosix(trimmed.slice(2))}`.replace(/\/(''|)$/, '')
}

/** Runs `script` in sh. `words` are its description, such as `put`, a source and a destination. */
export function runOwn(scope: Scope, words: unknown[], script: string, options: Partial<Options> = {}): ProcessPromise {
  const own = { ...FIXED, input: '', stdio: 'pipe', quote, ...options, shell: 'sh', [OWN_LINE]: script } as const
  return createShell(scope.with(own))`${words}`
}
