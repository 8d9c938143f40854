import type { Readable } from 'node:stream'
import { emitWritten } from '../../os/descriptors.ts'
import { stopReadingDescriptor } from '../../os/node-internals.ts'
import { hasOwnProc, listProc, readProc } from '../../os/process-table.ts'
import { setTimeout } from '../../support/clock.ts'
import type { StartedProgram } from '../launcher.ts'
import { familyOf, livingAmong, signalEach } from '../process-tree.ts'

const ATTEMPTS = 100
const WAITS_TO_SEND = /^(sock_alloc_send|unix_stream_sendmsg)/

/** The kernel function that each thread sleeps in, which is `0` for one that is running or has only just stopped. */
function waitsOf(pid: number): string[] {
  return listProc(`${pid}/task`).map((thread) => readProc(`${pid}/task/${thread}/wchan`) ?? '')
}

function signalBlockedWriters(program: StartedProgram, done: () => void, attemptsLeft = ATTEMPTS): void {
  const isRunning = hasOwnProc() && !program.hasExited()
  const family = isRunning && program.pid !== undefined ? livingAmong(familyOf([program.pid])) : []
  const waits = family.map(waitsOf)
  const blocked = family.filter((_, at) => waits[at]?.some((wait) => WAITS_TO_SEND.test(wait)))
  if (blocked.length === 0 && attemptsLeft > 0 && waits.flat().includes('0')) {
    setTimeout(signalBlockedWriters, 1, program, done, attemptsLeft - 1)
    return
  }
  signalEach(blocked, 'SIGPIPE')
  done()
}

/** Node's pipes are sockets, and Linux gives a writer that is waiting on a full socket an error and no SIGPIPE. */
export function breakSocketLikeAPipe(stream: Readable, program: StartedProgram, destroy: () => void): void {
  // pause() would go on reading ahead, and so keep a writer of short lines from ever coming to rest.
  stopReadingDescriptor(stream)
  signalBlockedWriters(program, () => {
    // What the command wrote before the break is its output all the same, and it may well exit with 0.
    emitWritten(stream)
    destroy()
  })
}
