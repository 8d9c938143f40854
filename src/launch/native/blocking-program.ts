// A sync command: zx moves its input and output in a poll loop, while Node's event loop stands still.
import { readAvailable, writeAvailable } from '../../os/descriptors.ts'
import { C, libc, poll } from '../../os/native/libc.ts'
import { reap, whenExited } from '../../os/native/reaper.ts'
import { dispatchSignals, signalDescriptor } from '../../os/native/signal-loop.ts'
import type { Exit, Program, StreamName, SyncOptions } from '../destination.ts'
import type { BlockingProgram } from '../launcher.ts'
import { findMarked } from './marks.ts'
import { closeOwnEnd } from './pseudo-terminal.ts'
import { spawnProcess } from './spawn.ts'
import { findOutputHolders } from './stdio.ts'

export function startNativeBlocking(program: Program, options: SyncOptions): BlockingProgram {
  const { pid, mark, ownEnds, terminal } = spawnProcess(program, options)
  const outputs = new Map<number, StreamName>()
  if (ownEnds[1] !== undefined) outputs.set(ownEnds[1], 'stdout')
  if (ownEnds[2] !== undefined) outputs.set(ownEnds[2], 'stderr')
  let stdin = ownEnds[0]
  let unwritten = typeof options.input === 'string' ? Buffer.from(options.input) : (options.input ?? Buffer.alloc(0))
  let exit: Exit | undefined
  whenExited(pid, (status) => {
    exit = status
  })

  function closeInput(): void {
    if (stdin !== undefined) libc.close(stdin)
    stdin = undefined
  }

  function writeInput(descriptor: number): void {
    // Input that the command does not read is no failure.
    unwritten = unwritten.subarray(writeAvailable(descriptor, unwritten) ?? unwritten.length)
    if (unwritten.length === 0) closeInput()
  }

  function closeOutput(descriptor: number): void {
    outputs.delete(descriptor)
    closeOwnEnd(descriptor)
  }

  function readOutput(descriptor: number, name: StreamName): void {
    const chunk = readAvailable(descriptor)
    if (chunk === null) closeOutput(descriptor)
    else if (chunk) options.onOutput(name, chunk)
  }

  return {
    pid,
    stdin: {
      write: (chunk) => (stdin === undefined ? null : writeAvailable(stdin, chunk)),
      end: closeInput,
      isOpen: () => stdin !== undefined && !exit,
      watchablePipe: () => stdin,
    },
    hasExited() {
      if (!exit) reap(pid)
      return exit !== undefined
    },
    findMarked: () => findMarked(mark),
    findOutputHolders: () => findOutputHolders([...outputs.keys()], terminal),
    abandonOutput() {
      for (const descriptor of outputs.keys()) closeOutput(descriptor)
    },
    wait(milliseconds) {
      const isOver = (): boolean => exit !== undefined && outputs.size === 0
      const entries = [...outputs.keys(), signalDescriptor()].map((each): [number, number] => [each, C.POLLIN])
      if (stdin !== undefined && options.input !== null) entries.unshift([stdin, C.POLLOUT])
      for (const descriptor of isOver() ? [] : poll(entries, milliseconds)) {
        const name = outputs.get(descriptor)
        if (name) readOutput(descriptor, name)
        else if (descriptor === stdin) writeInput(descriptor)
        else dispatchSignals()
      }
      if (!isOver()) return undefined
      closeInput()
      return exit
    },
  }
}
