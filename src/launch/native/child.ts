// What a script sees as `p.child`: the members of Node's ChildProcess, for a process that Node did not start.
import { ChildProcess } from 'node:child_process'
import { EventEmitter } from 'node:events'
import type { Readable, Writable } from 'node:stream'
import { codeOf } from '../../support/errors.ts'
import type { Program } from '../destination.ts'

export interface ChildParts {
  pid: number
  program: Program
  stdio: [stdin: Writable | null, stdout: Readable | null, stderr: Readable | null]
  /** Once this is true, the pid may belong to another process and must not be signalled. */
  hasExited(): boolean
  ref(): void
  unref(): void
}

/** Creates the object. The caller must emit its events, and set `exitCode` and `signalCode`. */
export function newChild({ pid, program, stdio, hasExited, ref, unref }: ChildParts): ChildProcess {
  // Node's constructor would make a handle for a process of its own.
  const child = Reflect.construct(EventEmitter, [], ChildProcess) as ChildProcess
  const kill = (signal: NodeJS.Signals | number = 'SIGTERM'): boolean => {
    try {
      if (hasExited()) return false
      process.kill(pid, typeof signal === 'string' ? signal.toUpperCase() : signal)
    } catch (error) {
      if (codeOf(error) !== 'EPERM') throw error
      child.emit('error', error)
      return false
    }
    return Reflect.set(child, 'killed', true)
  }
  const [stdin, stdout, stderr] = stdio
  const names = { spawnfile: program.file, spawnargs: [program.argv0 ?? program.file, ...program.args] }
  const state = { connected: false, exitCode: null, signalCode: null, killed: false }
  return Object.assign(child, { pid, stdin, stdout, stderr, stdio, kill, ref, unref }, names, state)
}
