// The destination of a dry run, which starts nothing.
import type { ChildProcess } from 'node:child_process'
import { EventEmitter } from 'node:events'
import { Readable, Writable } from 'node:stream'
import { setImmediate } from '../support/clock.ts'
import type { Destination, Exit, RunningCommand } from './destination.ts'

const SUCCESS: Exit = { code: 0, signal: null }

function emptyChild(): ChildProcess {
  const stdin = new Writable({ write: (_chunk, _encoding, done) => done() })
  const [stdout, stderr] = [Readable.from([]), Readable.from([])]
  const nothing = (): boolean => false
  const members = { stdin, stdout, stderr, stdio: [stdin, stdout, stderr], kill: nothing, ref: nothing, unref: nothing }
  return Object.assign(new EventEmitter(), members) as unknown as ChildProcess
}

function start(): RunningCommand {
  let child: ChildProcess | undefined
  return {
    pid: undefined,
    hasChild: () => child !== undefined,
    child() {
      child ??= emptyChild()
      return child
    },
    findProcesses: () => [],
    interrupt: () => ({ check: () => 'ended', kill() {} }),
    showOutput() {},
    stop() {},
    forceKillLater() {},
    breakPipe: (_, destroy) => destroy(),
    whenEnded: (callback) =>
      setImmediate(() => {
        for (const event of ['exit', 'close']) child?.emit(event, SUCCESS.code, SUCCESS.signal)
        callback(SUCCESS)
      }),
  }
}

export const dryDestination: Pick<Destination, 'start' | 'runSync' | 'takeTurn' | 'takeTurnNow' | 'fallsBackToSh'> = {
  start,
  runSync: () => SUCCESS,
}
