// The portable launcher, on Node's child_process. The other files of this folder work around what that lacks.
import { spawn } from 'node:child_process'
import { descriptorOf } from '../descriptors.ts'
import type { LaunchOptions, Program } from '../launcher.ts'
import { writersTo } from '../process-tree.ts'
import type { AsyncProgram, Helper, ProgramLauncher } from '../program-launcher.ts'
import { startPortableBlocking } from './blocking-program.ts'
import { breakSocketLikeAPipe } from './broken-pipe.ts'
import { findMarked } from './marks.ts'
import { outputSocketsOf } from './sockets.ts'
import { spawnCallFor } from './spawn-arguments.ts'

function start(program: Program, options: LaunchOptions): AsyncProgram {
  const { args, mark } = spawnCallFor(program, options)
  const child = options.spawn(...args)
  const sockets = outputSocketsOf(child)
  const started: AsyncProgram = {
    child,
    get pid() {
      return child.pid
    },
    hasExited: () => child.exitCode !== null || child.signalCode !== null,
    findOutputHolders: () => writersTo(sockets),
    findMarked: () => findMarked(mark),
    abandonOutput() {
      child.stdout?.destroy()
      child.stderr?.destroy()
    },
    breakPipe: (stream, destroy) => breakSocketLikeAPipe(stream, started, destroy),
  }
  return started
}

function startHelper(file: string): Helper {
  const child = spawn(file, [], { stdio: ['pipe', 'pipe', 'ignore'], env: {}, cwd: '/' }).on('error', () => {})
  const { stdin, stdout } = child
  child.unref()
  for (const stream of [stdin, stdout]) Reflect.get(stream, 'unref').call(stream)
  return {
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

export const portableLauncher: ProgramLauncher = { start, startBlocking: startPortableBlocking, startHelper }
