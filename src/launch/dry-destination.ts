// The destination of a dry run, which starts nothing.
import type { ChildProcess } from 'node:child_process'
import { EventEmitter } from 'node:events'
import { Readable, Writable } from 'node:stream'
import { setImmediate } from '../support/clock.ts'
import type { Destination, Exit, RunningCommand } from './destination.ts'

const SUCCESS: Exit = { code: 0, signal: null }

interface Pretence {
  exit: Exit
  stdout?: Buffer
  stderr?: Buffer
}

function childOf(pretence: Pretence): ChildProcess {
  const stdin = new Writable({ write: (_chunk, _encoding, done) => done() })
  const [stdout, stderr] = [pretence.stdout, pretence.stderr].map((bytes) =>
    Readable.from(bytes?.length ? [bytes] : [], { objectMode: false }),
  )
  const nothing = (): boolean => false
  const members = { stdin, stdout, stderr, stdio: [stdin, stdout, stderr], kill: nothing, ref: nothing, unref: nothing }
  return Object.assign(new EventEmitter(), members) as unknown as ChildProcess
}

/** A command that has no process. It ends once its output, if it has any, has been read. */
export function pretendToRun(pretence: Pretence): RunningCommand {
  const { exit } = pretence
  let child = pretence.stdout ? childOf(pretence) : undefined
  const streams = child ? [child.stdout, child.stderr] : []
  const closed = Promise.all(streams.map((stream) => new Promise((resolve) => stream?.on('close', resolve))))
  return {
    pid: undefined,
    hasChild: () => child !== undefined,
    child() {
      child ??= childOf(pretence)
      return child
    },
    findProcesses: () => [],
    interrupt: () => ({ check: () => 'ended', kill() {} }),
    showOutput() {},
    stop() {},
    forceKillLater() {},
    breakPipe: (_, destroy) => destroy(),
    whenEnded: (callback) =>
      void closed.then(() =>
        setImmediate(() => {
          for (const event of ['exit', 'close']) child?.emit(event, exit.code, exit.signal)
          callback(exit)
        }),
      ),
  }
}

export const dryDestination: Pick<Destination, 'start' | 'runSync' | 'takeTurn' | 'takeTurnNow' | 'fallsBackToSh'> = {
  start: () => pretendToRun({ exit: SUCCESS }),
  runSync: () => SUCCESS,
}
