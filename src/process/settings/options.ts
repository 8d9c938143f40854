import type { StdioOptions, spawn, spawnSync } from 'node:child_process'
import type { Duration } from '../../support/duration.ts'
import type { Launcher, StreamName } from '../../system/launcher.ts'
import type { LogEntry } from './log.ts'
import type { Task } from './task.ts'

export type Channel = StreamName | 'stdall'

/** A list of output chunks. An array will do. */
export interface Chunks extends Iterable<string | Buffer> {
  length: number
  push(...chunks: (string | Buffer)[]): number
}

/** Where a command's output is kept. */
export type Store = Record<Channel, Chunks>

/** The options of `$` as the engine sees them. `api/options.ts` makes the public type from them. */
export interface BaseOptions {
  /** The folder that commands run in. */
  cwd?: string
  /** The commands' environment. */
  env: NodeJS.ProcessEnv
  input?: unknown
  /** The controller behind `abort()`. */
  ac?: AbortController
  /** Ends the command when it is aborted. */
  signal?: AbortSignal
  /** How long the command may run. */
  timeout?: Duration
  /** What a timeout sends first; SIGKILL follows after 5 s. */
  timeoutSignal?: NodeJS.Signals
  /** What `kill()` sends by default. */
  killSignal?: NodeJS.Signals
  /** As for `child_process.spawn`. Unless it is set, an awaited command that nothing feeds reads the script's stdin. */
  stdio: StdioOptions
  /** Prints commands and their stdout. */
  verbose: boolean
  /** Prints nothing: no commands, no stderr, no warnings. */
  quiet: boolean
  /** Blocks until the command ends, and returns its output. */
  sync: boolean
  /** The shell's path, or `true` for the system's. */
  shell: string | true
  /** Text before every command. */
  prefix?: string
  /** Text after every command. */
  postfix?: string
  /** Quotes one value. A function of your own is trusted as it is. */
  quote?: (arg: string) => string
  /** Returns a failed command's output instead of throwing it. */
  nothrow: boolean
  /** Starts the command in a session of its own, where the script's signals do not reach it. */
  detached: boolean
  /** Gives the command a terminal for its output, so that it prints colours. All of it is captured as stdout. Linux only. */
  tty?: boolean
  /** Puts these folders (`true`: the working folder) and their `node_modules/.bin` first on PATH. */
  preferLocal: boolean | string | string[]
  spawn: typeof spawn
  spawnSync: typeof spawnSync
  /** Keeps the output in lists of your own, which `maxBuffer` does not bound. */
  store?: Store
  /** The most bytes to keep of each stream: by default 32 MiB if something reads it, and 1 GiB otherwise. */
  maxBuffer?: number
  /** Receives every log entry. */
  log: (entry: LogEntry) => void
  /** Ends a process and its descendants. */
  kill: (pid: number | `${number}`, signal?: NodeJS.Signals) => Promise<void>
  /** Holds the command until `run()`. */
  halt?: boolean
  /** Prints commands and skips them, except those that are `readOnly`. `--dry-run` sets it. */
  dryRun?: boolean
  /** Says that the command changes nothing, so that it runs in a dry run too. */
  readOnly?: boolean
  /** What separates lines for `lines()` and iteration. */
  delimiter?: string | RegExp
}

/** The folder that `cd()` last chose in this context. */
export const CONTEXT_FOLDER = Symbol('context folder')
/** Tells `stdio: 'pipe'` from the default, which reads the same. */
const STDIO_CHOSEN = Symbol('stdio chosen')
/** Runs the commands somewhere else than on this machine, as for `ssh()`. */
export const LAUNCHER = Symbol('launcher')
/** The call of a `parallel()` callback that this context belongs to. */
export const TASK = Symbol('task')
/** Marks the context of a callback of `defer()`. */
export const IS_DEFERRED = Symbol('is deferred')

/** The options, with what zx keeps beside them. */
export interface Settings extends BaseOptions {
  [CONTEXT_FOLDER]: string
  [STDIO_CHOSEN]?: boolean
  [LAUNCHER]?: Launcher
  [TASK]?: Task
  [IS_DEFERRED]?: boolean
}

/** Options that the script gives, with a note of whether `stdio` is among them. */
export function asChosen(options: Partial<Settings> | undefined): Partial<Settings> {
  return options?.stdio ? { ...options, [STDIO_CHOSEN]: true } : { ...options }
}

/** Whether the script has left stdio to zx. */
export function hasDefaultStdio(settings: Settings): boolean {
  return settings.stdio === undefined || (settings.stdio === 'pipe' && !settings[STDIO_CHOSEN])
}
