import type { StdioOptions, spawn, spawnSync } from 'node:child_process'
import type { Destination, StreamName } from '../../launch/destination.ts'
import type { Duration } from '../../support/duration.ts'
import type { LogEntry } from './log.ts'

/** One of a command's output streams, or `stdall` for both together. */
export type Channel = StreamName | 'stdall'

/** A list of output chunks. An array will do. */
export interface Chunks extends Iterable<string | Buffer> {
  length: number
  push(...chunks: (string | Buffer)[]): number
}

/** Where a command's output is kept. */
export type Store = Record<Channel, Chunks>

/** The options of `$`. The public `Options` type adds the type of `input`, which this layer cannot import. */
export interface BaseOptions {
  /**
   * The folder that commands run in: by default the folder of the last `cd()`. It takes precedence over `cd()`. A
   * relative path is resolved from `process.cwd()`, anew for each command.
   */
  cwd?: string
  /** The commands' whole environment: by default `process.env`. To add a variable, write `{ ...process.env, NAME }`. */
  env: NodeJS.ProcessEnv
  input?: unknown
  /** An `AbortController` that ends the command when it is aborted. The command's `abort()` uses it. */
  ac?: AbortController
  /** An `AbortSignal` that ends the command when it is aborted. */
  signal?: AbortSignal
  /** How long the command may run before it is ended and fails: milliseconds, or text such as `'5s'`. */
  timeout?: Duration
  /** The signal that a timeout sends: by default SIGTERM. SIGKILL follows after 5 s. */
  timeoutSignal?: NodeJS.Signals
  /** The signal that `kill()` sends if it is given none: by default SIGTERM. */
  killSignal?: NodeJS.Signals
  /**
   * The command's stdin, stdout and stderr, as for `child_process.spawn`. By default the output is captured, and a
   * command that you await reads the script's stdin, unless it has `input` or a pipe writes to it.
   */
  stdio: StdioOptions
  /** Prints commands and their stdout, on stderr. Their stderr is printed even without this option. */
  verbose: boolean
  /** Keeps zx from printing commands, their output and warnings. It takes precedence over `verbose`. */
  quiet: boolean
  /** Blocks until the command ends, and returns its output. */
  sync: boolean
  /** The shell's path, or `true` for the system's (`/bin/sh` on Unix). By default bash, if there is one. */
  shell: string | true
  /** Text to put before every command: by default `set -euo pipefail;`. */
  prefix?: string
  /** Text to put after every command. */
  postfix?: string
  /** The function that quotes each value. zx inserts the result of your own function without any checks. */
  quote?: (arg: string) => string
  /** Returns a failed command's output instead of throwing it. */
  nothrow: boolean
  /** Starts the command in a session of its own, where the script's signals do not reach it. */
  detached: boolean
  /**
   * Gives the command a pseudo-terminal for its output, so that it prints colours. Its stdout and stderr are both
   * captured as stdout. Linux only.
   */
  tty?: boolean
  /**
   * Puts these folders and their `node_modules/.bin` first on PATH, followed by any `node_modules/.bin` in the folders
   * above them. `true` stands for the working folder.
   */
  preferLocal: boolean | string | string[]
  /** A replacement for `child_process.spawn`, to start commands with, as for a mock in a test. */
  spawn: typeof spawn
  /** A replacement for `child_process.spawnSync`, to run sync commands with. */
  spawnSync: typeof spawnSync
  /**
   * Keeps the output in lists of your own, which `maxBuffer` does not limit. Give each command its own lists: commands
   * that share them each report the output of all.
   */
  store?: Store
  /**
   * The most bytes to keep of each output stream: by default 32 MiB if a pipe or a loop reads the stream, and 1 GiB
   * otherwise. Past the limit the command goes on, but reading the kept output throws.
   */
  maxBuffer?: number
  /** The function that receives every log entry: by default `log`, which prints the entries that are verbose. */
  log: (entry: LogEntry) => void
  /** The function that `.kill()`, timeouts and aborts use to signal a command and its descendants. */
  kill: (pid: number | `${number}`, signal?: NodeJS.Signals) => Promise<void>
  /** Keeps the command from starting until its `run()` is called. A sync command ignores this option. */
  halt?: boolean
  /** Prints commands and skips them, except those that are `readOnly`. `--dry-run` sets it. */
  dryRun?: boolean
  /** Says that the command changes nothing, so that it runs in a dry run too. */
  readOnly?: boolean
  /** Runs the whole of a command of `ssh()` through sudo: as root, or as the user that it names. */
  sudo?: boolean | string
  /** What separates lines for `lines()` and iteration. */
  delimiter?: string | RegExp
}

/** The folder that `cd()` last chose in this context. */
export const CONTEXT_FOLDER = Symbol('context folder')
/** Set once `cd()` has been called in this `within()`, or in one around it. */
export const HAS_MOVED = Symbol('has moved')
/** Set if the script has set `stdio`. The default value is also 'pipe', but lets a command read the script's stdin. */
const STDIO_CHOSEN = Symbol('stdio chosen')
/** The destination for commands that do not run on this machine, as with `ssh()`. */
export const DESTINATION = Symbol('destination')

/** The line that really runs for a command of zx's own, such as `put`, whose text only describes it. */
export const OWN_LINE = Symbol('own line')

/** The options, plus the internal state that is inherited with them. */
export interface Settings extends BaseOptions {
  [CONTEXT_FOLDER]: string
  [HAS_MOVED]?: boolean
  [STDIO_CHOSEN]?: boolean
  [DESTINATION]?: Destination
  [OWN_LINE]?: string
}

/** Copies options that the script has given, and sets `STDIO_CHOSEN` if `stdio` is among them. */
export function asChosen(options: Partial<Settings> | undefined): Partial<Settings> {
  return options?.stdio ? { ...options, [STDIO_CHOSEN]: true } : { ...options }
}

/** Whether the script has not set `stdio`, so that zx chooses the streams. */
export function hasDefaultStdio(settings: Settings): boolean {
  return settings.stdio === undefined || (settings.stdio === 'pipe' && !settings[STDIO_CHOSEN])
}
