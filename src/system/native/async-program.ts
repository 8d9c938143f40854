import type { ChildProcess } from 'node:child_process'
import type { Readable } from 'node:stream'
import { descriptorOf } from '../descriptors.ts'
import type { LaunchOptions, Program } from '../launcher.ts'
import { signalEach } from '../process-tree.ts'
import type { AsyncProgram } from '../program-launcher.ts'
import { newChild } from './child.ts'
import { findMarked } from './marks.ts'
import { keepUnread, streamFromPipe, streamToPipe } from './pipes.ts'
import { readPseudoTerminal } from './pseudo-terminal.ts'
import { spawnProcess } from './spawn.ts'
import { findOutputHolders } from './stdio.ts'

export function startNative(program: Program, options: LaunchOptions): AsyncProgram {
  const { pid, mark, ownEnds, terminal } = spawnProcess(program, options)
  const open = <T>(at: number, make: (descriptor: number) => T): T | null =>
    ownEnds[at] === undefined ? null : make(ownEnds[at])
  const stdout = open<Readable>(1, terminal ? readPseudoTerminal : streamFromPipe)
  const stderr = open(2, streamFromPipe)
  const { child, hasExited } = newChild(pid, program, [open(0, streamToPipe), stdout, stderr])
  const outputs = [stdout, stderr].filter((stream) => stream !== null)
  const findHolders = (): number[] => findOutputHolders(outputs.map(descriptorOf), terminal)
  let isAbandoned = false

  /** Closing a terminal sends no SIGPIPE, so zx sends it at the command's next write. */
  const breakTerminal = (stream: Readable, destroy: () => void): void => {
    stream.once('data', () => {
      signalEach(findHolders(), 'SIGPIPE')
      destroy()
    })
    process.nextTick(() => stream.resume())
  }
  return {
    pid,
    child: child as ChildProcess,
    hasExited,
    findMarked: () => findMarked(mark),
    findOutputHolders: findHolders,
    abandonOutput() {
      isAbandoned = true
      for (const stream of outputs) stream.destroy()
    },
    breakPipe(stream, destroy) {
      if (terminal) return isAbandoned ? destroy() : breakTerminal(stream, destroy)
      const takeUnread = keepUnread(stream)
      child.prependOnceListener('close', () => {
        const unread = takeUnread()
        if (unread) stream.emit('data', unread)
      })
      destroy()
    },
  }
}
