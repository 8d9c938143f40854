import { inspect } from 'node:util'
import { vendor } from '../../../vendor/index.ts'
import { lazyProperty } from '../../../vendor/lazy.ts'
import { highlight } from '../../shell/highlight.ts'
import { compat } from '../../support/compat.ts'
import { visible, visibleLine } from '../../terminal/visible.ts'
import { print } from '../../terminal/writer.ts'

type FetchArguments = Parameters<typeof fetch>

/** An event that is passed to `$.log`, such as the start of a command or a chunk of its output. `kind` says which. */
export type LogEntry = {
  /** Whether the entry is meant to be shown. The default `log` prints only such entries. */
  verbose?: boolean
  /** The labels of the `parallel()` items that the event happened in, outermost first. */
  labels?: readonly string[]
} & (
  | {
      kind: 'cmd'
      cmd: string
      cwd: string
      id: string
      /** Set in a dry run: the command's pipelines, with where they run. It has none that an earlier entry had. */
      pipelines?: { text: string; place: string }[]
    }
  | { kind: 'stdout'; data: Buffer; id: string }
  | { kind: 'stderr'; data: Buffer; id: string }
  | {
      kind: 'end'
      exitCode: number | null
      signal: NodeJS.Signals | null
      duration: number
      error: null | Error
      id: string
    }
  | { kind: 'cd'; dir: string }
  | { kind: 'fetch'; url: FetchArguments[0]; init?: FetchArguments[1] }
  | { kind: 'retry'; attempt: number; total: number; delay: number; exception: unknown; error?: string }
  // biome-ignore lint/suspicious/noExplicitAny: zx's public type
  | { kind: 'custom'; data: any }
  | { kind: 'kill'; pid: number | `${number}`; signal: NodeJS.Signals | null }
)

/** For each kind of entry, a function that returns the text to print. */
export type LogFormatters = {
  [Kind in LogEntry['kind']]: (entry: Extract<LogEntry, { kind: Kind }>) => string | Buffer
}

export interface Log {
  /** Prints an entry if its `verbose` is true. */
  (entry: LogEntry): void
  /**
   * Replaces the text that is printed for some kinds of entry.
   *
   * @example log.formatters = { cmd: ({ cmd }) => `> ${cmd}\n` }
   */
  formatters?: Partial<LogFormatters>
  /** Where entries go: stderr by default. */
  output?: NodeJS.WriteStream
}

const COLORS = { program: 'greenBright', keyword: 'cyanBright', operator: 'red', quoted: 'yellowBright' } as const
const SECRET_HEADER = /^((proxy-)?authorization|cookie)$/i

export function formatCommand(command: string, place = ''): string {
  const chalk = vendor('chalk').default
  const painted = highlight(visible(command)).map(({ text, role }) =>
    role === 'text' ? text : chalk[COLORS[role]](text),
  )
  return `$ ${painted.join('').replaceAll('\n', chalk.reset('\n> '))}${place && chalk.grey(`  # ${visibleLine(place)}`)}\n`
}

function hideSecrets(init: NonNullable<FetchArguments[1]>): object {
  if (!init.headers) return init
  const isList = Symbol.iterator in init.headers
  const entries = isList ? [...(init.headers as Iterable<[string, string]>)] : Object.entries(init.headers)
  const hidden = entries.map(([name, value]) => [name, SECRET_HEADER.test(name) ? '***' : value])
  return { ...init, headers: Array.isArray(init.headers) ? hidden : Object.fromEntries(hidden) }
}

const FORMATTERS: LogFormatters = {
  cmd: ({ cmd, pipelines }) =>
    pipelines?.map(({ text, place }) => formatCommand(text, place)).join('') ?? formatCommand(cmd),
  stdout: ({ data }) => data,
  stderr: ({ data }) => data,
  custom: ({ data }) => data,
  end: () => '',
  kill: () => '',
  cd: ({ dir }) => `$ ${vendor('chalk').default.greenBright('cd')} ${visibleLine(`${dir}`)}\n`,
  fetch({ url, init }) {
    const address = typeof url === 'object' && 'url' in url ? url.url : url
    return `$ ${vendor('chalk').default.greenBright('fetch')} ${visibleLine(`${address}`)}${init ? ` ${visible(inspect(hideSecrets(init)))}` : ''}\n`
  },
  retry({ attempt, total, delay }) {
    const count = total === Number.POSITIVE_INFINITY ? attempt : `${attempt}/${total}`
    const next = delay > 0 ? `; next in ${delay}ms` : ''
    return `${vendor('chalk').default.bgRed.white(' FAIL ')} Attempt: ${count}${next}\n`
  },
}

export function logOutput(): NodeJS.WriteStream {
  return log.output ?? process.stderr
}

const warnings = new Set<string>()

/** Prints a warning, unless the same one has been printed for that place in the script. */
export function warnOnce(problem: string, place: string): void {
  const warning = visible(`zx: warning: ${problem}\n    at ${place}\n`)
  if (!warnings.has(warning)) print(logOutput(), warning)
  warnings.add(warning)
}

/**
 * The default `$.log`. It prints each entry whose `verbose` is true to `log.output`.
 *
 * @example
 * $.log = (entry) => {
 *   if (entry.kind !== 'stderr') log(entry)
 * }
 */
export const log: Log = (entry) => {
  if (!entry.verbose) return
  const format = (log.formatters?.[entry.kind] ?? FORMATTERS[entry.kind]) as (entry: LogEntry) => string | Buffer
  const output =
    compat('echoesOnStdout') && entry.kind !== 'stderr' && logOutput() === process.stderr ? process.stdout : logOutput()
  if (format) print(output, format(entry), entry.labels)
}

lazyProperty(log, 'output', () => process.stderr)

/** Whether the log function `given` is known to copy a command's stderr unchanged to the script's stderr. */
export function printsStderr(given: unknown): boolean {
  return given === log && !log.formatters?.stderr && logOutput() === process.stderr
}
