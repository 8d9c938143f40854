import type { InputSink } from '../os/descriptors.ts'
import type { AsyncOptions, Exit, Program, RunningCommand, SyncOptions } from './destination.ts'

/** A program that has been started, and the ways to find what it has started in turn. */
export interface StartedProgram {
  /** Undefined if it could not be started. */
  readonly pid: number | undefined
  hasExited(): boolean
  /** The processes that hold its output open, which finds those whose parent has gone. */
  findOutputHolders(): number[]
  /** The processes that inherited its mark, even those that have closed its output. Call it only to end them. */
  findMarked(): number[]
  /** Stops waiting for output from processes that cannot be found or signalled. */
  abandonOutput(): void
}

export interface AsyncProgram extends StartedProgram, Pick<RunningCommand, 'hasChild' | 'child' | 'breakPipe'> {
  /** Passes on what it has printed, while the event loop is blocked. */
  showOutput(): void
  /** Calls back once it has exited and its output has closed, or has failed to start. */
  whenClosed(callback: (exit: Exit) => void): void
}

/** A program that runs while the event loop is blocked. */
export interface BlockingProgram extends StartedProgram {
  readonly stdin: InputSink
  /** Moves its input and output for at most this long. Gives its exit once it has ended and its output has closed. */
  wait(milliseconds: number): Exit | undefined
}

/** A small program of zx's own, which it talks to through non-blocking descriptors. */
export interface Helper {
  readonly pid: number | undefined
  /** Undefined once it is known to have ended. */
  readonly input: number | undefined
  readonly output: number | undefined
  end(): void
}

/** A program that cannot be started has no pid, or makes the method throw. */
export interface Launcher {
  start(program: Program, options: AsyncOptions): AsyncProgram
  startBlocking(program: Program, options: SyncOptions): BlockingProgram
  startHelper(file: string, onExit: () => void): Helper
}
