// A destination is where a command goes: this machine, another host, or nowhere in a dry run. It starts the command, and
// gives its streams and its end. The engine never asks which destination it has.

import type { ChildProcess, StdioOptions, spawn, spawnSync } from 'node:child_process'
import type { Readable } from 'node:stream'
import type { StopOrder, Stopping } from '../ending/work.ts'
import type { InputSink } from '../os/descriptors.ts'
import type { StopRequest } from './stop-request.ts'

export type StreamName = 'stdout' | 'stderr'

/** The working folder and the environment of a command. */
export interface Place {
  folder: string
  env: NodeJS.ProcessEnv
}

export interface ChosenPlace extends Place {
  warnings?: string[]
  /** A warning that the place may not be what the script meant. Even `quiet` does not hide it. */
  doubt?: string
}

/** A program on this machine, with its arguments. */
export interface Program {
  file: string
  args: string[]
  argv0?: string
  /** The command's text, if this program runs it on this machine. */
  line?: string
  /** As for `child_process.spawn`: `file` is a command line, which this shell is to run. */
  shell?: string | true
  /** Set on Windows if the program is a Unix shell, which can then be asked for the processes that it has started. */
  msysShell?: string
  /** Unset, it stays in the script's working folder. */
  cwd?: string
  env: NodeJS.ProcessEnv
}

/** A line for a shell to run. */
export interface ShellCommand extends Place {
  id: string
  shell: string | true
  line: string
  /** The same line written for sh, if the destination has `fallsBackToSh` and the shell is bash. */
  lineForSh?: string
  sudo?: boolean | string
  isQuiet?: boolean
  /** The line is zx's own, and does the work that `text` describes. */
  isOwn?: boolean
  /** The command as the script wrote it. */
  text: string
  host?: string
  /** The program that the shell would turn into, if starting it directly changes nothing. */
  findDirectProgram(): Program | undefined
}

export interface LaunchOptions {
  stdio: StdioOptions
  detached: boolean
  /** It belongs to the clean-up or to a shield, so a signal to the script's process group must not reach it. */
  isSheltered?: boolean
  /** In milliseconds, or 0 for none. The engine times an asynchronous command, and the destination a sync one. */
  timeout: number
  /** Its output goes to a pseudo-terminal, and arrives as stdout. */
  tty: boolean
  /** Gets the output, except for what a stream of `RunningCommand.child` has taken over. It must not throw. */
  onOutput(name: StreamName, chunk: Buffer): void
}

export interface AsyncOptions extends LaunchOptions {
  /** Set if the script has replaced `spawn`. */
  ownSpawn: typeof spawn | undefined
}

/** What `onTurn` can use while a sync command runs. */
export interface SyncTurn {
  stdin: InputSink
  findProcesses(): number[]
}

export interface SyncOptions extends LaunchOptions {
  /** With `null`, a pipe for stdin stays open for `onTurn` to write to. */
  input: string | Uint8Array | undefined | null
  /** Stands in for timers, which cannot fire meanwhile. Returns the milliseconds until it wants its next call. */
  onTurn?(turn: SyncTurn): number
  onStart?(command: Interruptible): void
  /** Called every few milliseconds. If it returns true, the command is no longer waited for. */
  meanwhile?(): boolean
  /** Gets a signal that went to the script's whole process group, if the launcher has its own way to learn of it. */
  onGroupSignal?(signal: NodeJS.Signals): void
  timeoutSignal: NodeJS.Signals
  /** Set if the script has replaced `spawnSync`. */
  ownSpawnSync: typeof spawnSync | undefined
  /** If it throws, the command is ended, and that is its error. */
  onOutput(name: StreamName, chunk: Buffer): void
}

/** How a command's process ended. */
export interface Exit {
  code: number | null
  signal: NodeJS.Signals | null
  /** What kept it from starting, or what `onOutput` threw. */
  error?: unknown
  /** Only a sync command's destination sets this. */
  hasTimedOut?: boolean
}

/** A running command, as the script's end sees it. */
export interface Interruptible {
  /** Its processes on this machine. */
  findProcesses(): number[]
  /** Makes sure that it gets a signal once. */
  interrupt(order: Required<StopOrder>): Stopping
  /** Shows what it has printed, while the event loop is blocked. */
  showOutput(): void
}

export interface RunningCommand extends Interruptible {
  readonly pid: number | undefined
  /** Whether it has a ChildProcess yet. A destination may make it only when it is asked for. */
  hasChild(): boolean
  /** From the first call on, the output comes through its streams. */
  child(): ChildProcess
  /** Signals the command, and all that it has started. */
  stop(request: StopRequest): void
  /** Sends SIGKILL after the grace period, unless all has ended by then. `signal` is what the command gets first. */
  forceKillLater(signal: NodeJS.Signals): void
  /** Breaks the pipe behind one of its streams, so that the writer gets SIGPIPE. `destroy` closes the stream. */
  breakPipe(stream: Readable, destroy: () => void): void
  /** Calls back once its output has closed, and nothing is left that `stop()` still waits for. */
  whenEnded(callback: (exit: Exit) => void): void
}

/** Runs a sync command through the same destination, and returns its stdout. */
export type AskShell = (pieces: string[], ...values: string[]) => string

export interface Destination {
  /** Set if it is another machine. */
  host?: string
  /** It learns only as a command starts whether there is a bash, and uses sh if there is none. */
  fallsBackToSh?: boolean
  /** Whether this shell ignores carriage returns in a command's text, as Git Bash does. */
  dropsCarriageReturns?(shell: string | true): boolean
  /** Where a command runs. `local` is where it would on this machine, and `given` holds the script's own options. */
  placeOf(local: Place, given: { cwd?: string; env?: NodeJS.ProcessEnv }): ChosenPlace
  /** The absolute path of the folder `name`. Throws if there is none. `from` is the working folder on this machine. */
  findFolder(from: string, name: string, ask: AskShell): string
  /** What a command must wait for before it starts, if anything. `ended` settles when that command has. */
  takeTurn?(id: string, ended: Promise<unknown>): Promise<unknown> | undefined
  /** Ends the wait of `takeTurn()`, for a command that has to start before the script goes on. It may block briefly. */
  takeTurnNow?(id: string): void
  start(command: ShellCommand, options: AsyncOptions): RunningCommand
  /** Runs a command to its end, blocking the script. */
  runSync(command: ShellCommand, options: SyncOptions): Exit
}
