// The portable launcher, on Node's child_process. The other files of this folder work around what that lacks.
import { type ChildProcess, spawn } from 'node:child_process'
import { Readable } from 'node:stream'
import { emitWritten } from '../../os/descriptors.ts'
import { descriptorOf } from '../../os/node-internals.ts'
import type { AsyncOptions, Exit, Program } from '../destination.ts'
import type { AsyncProgram, Helper, Launcher } from '../launcher.ts'
import { isZombie, writersTo } from '../process-tree.ts'
import { startPortableBlocking } from './blocking-program.ts'
import { breakSocketLikeAPipe } from './broken-pipe.ts'
import { findMarked } from './marks.ts'
import { outputSocketsOf } from './sockets.ts'
import { spawnCallFor } from './spawn-arguments.ts'

function whenClosed(child: ChildProcess, callback: (exit: Exit) => void): void {
  let error: Error | undefined
  let hasClosed = false
  const close = (code: number | null, signal: NodeJS.Signals | null = null): void => {
    if (hasClosed) return
    hasClosed = true
    callback({ code, signal, error })
  }
  child.on('close', close).on('error', (thrown: NodeJS.ErrnoException) => {
    error ??= thrown
    if (child.pid === undefined) close(thrown.errno ?? null)
  })
}

function start(program: Program, options: AsyncOptions): AsyncProgram {
  const { args, mark } = spawnCallFor(program, options)
  const child = (options.ownSpawn ?? spawn)(...args)
  // One that could not start emits an error, even if it is passed over for the next.
  child.on('error', () => {})
  const sockets = outputSocketsOf(child)
  const started: AsyncProgram = {
    hasChild: () => true,
    child: () => child,
    get pid() {
      return child.pid
    },
    // Node hears of an exit only when its event loop turns.
    hasExited: () => child.exitCode !== null || child.signalCode !== null || isZombie(child.pid),
    findOutputHolders: () => writersTo(sockets),
    findMarked: () => findMarked(mark),
    whenClosed: (callback) => whenClosed(child, callback),
    showOutput() {
      // A replaced `spawn` may give a mock, which has no real streams.
      for (const stream of [child.stdout, child.stderr]) if (stream instanceof Readable) emitWritten(stream)
    },
    abandonOutput() {
      child.stdout?.destroy()
      child.stderr?.destroy()
    },
    breakPipe: (stream, destroy) => breakSocketLikeAPipe(stream, started, destroy),
  }
  return started
}

function startHelper(file: string, onExit: () => void): Helper {
  const child = spawn(file, [], { stdio: ['pipe', 'pipe', 'ignore'], env: {}, cwd: '/' }).on('error', () => {})
  const { stdin, stdout } = child
  child.on('exit', onExit).unref()
  for (const stream of [stdin, stdout]) Reflect.get(stream, 'unref').call(stream)
  return {
    pid: child.pid,
    // Node closes them when the helper exits, and their numbers may then be used again.
    get input() {
      return descriptorOf(stdin)
    },
    get output() {
      return descriptorOf(stdout)
    },
    end: () => void stdin.destroy(),
  }
}

export const portableLauncher: Launcher = { start, startBlocking: startPortableBlocking, startHelper }
