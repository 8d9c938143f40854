import type { StdioOptions } from 'node:child_process'
import { getPriority } from 'node:os'
import { stdioEntries } from '../../os/descriptors.ts'
import { descriptorOf } from '../../os/node-internals.ts'
import type { Exit, Program, SyncOptions } from '../destination.ts'
import type { BlockingProgram } from '../launcher.ts'
import { writersTo } from '../process-tree.ts'
import { findMarked } from './marks.ts'
import { spawnCallFor } from './spawn-arguments.ts'
import type { Report } from './sync-messages.ts'
import { receiveReport, sendOrder } from './sync-thread-link.ts'

/** A stream cannot be sent to another thread, but its descriptor can. */
function withDescriptors(stdio: StdioOptions): StdioOptions {
  return stdioEntries(stdio).map((entry) => {
    if (entry === 'ipc') throw new Error('A sync command cannot have an IPC channel.')
    const descriptor = typeof entry === 'object' && entry !== null ? descriptorOf(entry) : entry
    if (descriptor === undefined) throw new Error('A stream in `stdio` must have an open descriptor.')
    return descriptor
  })
}

/** Waits for the report that the command has started, and skips any reports left from an earlier command. */
function waitForStart(): Extract<Report, { kind: 'started' }> {
  for (;;) {
    const report = receiveReport()
    if (report?.kind === 'started') return report
    if (report?.kind === 'failed') throw Object.assign(new Error(report.message), report.properties)
  }
}

export function startPortableBlocking(program: Program, options: SyncOptions): BlockingProgram {
  const { args, mark } = spawnCallFor(program, { ...options, stdio: withDescriptors(options.stdio) })
  // Not every value can be sent to another thread, so convert each to text here, as `spawn` would.
  const variables = Object.entries(args[2].env ?? {}).filter(([, value]) => value !== undefined)
  args[2].env = Object.fromEntries(variables.map(([name, value]) => [name, `${value}`]))
  sendOrder({ kind: 'run', args, input: options.input, priority: getPriority() })
  const started = waitForStart()
  let hasExited = false
  let exit: Exit | undefined
  let inputState: 'ready' | 'busy' | 'closed' = 'ready'
  return {
    pid: started.pid,
    stdin: {
      write(chunk) {
        if (inputState !== 'ready') return inputState === 'busy' ? 0 : null
        inputState = 'busy'
        sendOrder({ kind: 'input', chunk: new Uint8Array(chunk) })
        return chunk.length
      },
      end: () => sendOrder({ kind: 'input', chunk: null }),
      isOpen: () => inputState !== 'closed' && !hasExited,
      watchablePipe: () => undefined,
    },
    hasExited: () => hasExited,
    findOutputHolders: () => writersTo(started.sockets),
    findMarked: () => findMarked(mark),
    abandonOutput: () => sendOrder({ kind: 'abandon output' }),
    wait(milliseconds) {
      const report = receiveReport(milliseconds)
      if (report?.kind === 'exited') hasExited = true
      else if (report?.kind === 'input taken') inputState = report.isOpen ? 'ready' : 'closed'
      else if (report?.kind === 'signal') options.onGroupSignal?.(report.signal)
      else if (report?.kind === 'closed') exit = report.exit
      else if (report?.kind === 'output') {
        const { buffer, byteOffset, length } = report.chunk
        options.onOutput(report.name, Buffer.from(buffer, byteOffset, length))
      }
      return exit
    },
  }
}
