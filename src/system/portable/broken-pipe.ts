import type { ChildProcess } from 'node:child_process'
import { readSync } from 'node:fs'
import type { Readable } from 'node:stream'
import { codeOf } from '../../support/errors.ts'
import { HAS_PROC, listProc, readProc } from '../process-table.ts'
import { familyOf, hasExited, isAlive, signalEach } from '../process-tree.ts'

const ATTEMPTS = 100
const LARGEST_SOCKET_BUFFER = 1024 * 1024
const WAITS_TO_SEND = /^(sock_alloc_send|unix_stream_sendmsg)/

/** The kernel function that each thread sleeps in, which is `0` for one that is running or has only just stopped. */
function waitsOf(pid: number): string[] {
  return listProc(`${pid}/task`).map((thread) => readProc(`${pid}/task/${thread}/wchan`) ?? '')
}

function signalBlockedWriters(child: ChildProcess, done: () => void, attemptsLeft = ATTEMPTS): void {
  const isRunning = HAS_PROC && !hasExited(child)
  const family = isRunning && child.pid !== undefined ? familyOf([child.pid]).filter(isAlive) : []
  const waits = family.map(waitsOf)
  const blocked = family.filter((_, at) => waits[at]?.some((wait) => WAITS_TO_SEND.test(wait)))
  if (blocked.length === 0 && attemptsLeft > 0 && waits.flat().includes('0')) {
    setTimeout(signalBlockedWriters, 1, child, done, attemptsLeft - 1)
    return
  }
  signalEach(blocked, 'SIGPIPE')
  done()
}

/** What the command wrote before the break is its output all the same, and it may well exit with 0. */
function deliverWritten(stream: Readable): void {
  const descriptor: number = Reflect.get(stream, '_handle')?.fd ?? -1
  // read() emits what Node has buffered as 'data'.
  while (stream.readableLength > 0 && stream.read() !== null);
  if (descriptor < 0) return
  const chunk = Buffer.allocUnsafe(LARGEST_SOCKET_BUFFER)
  try {
    const length = readSync(descriptor, chunk)
    if (length > 0) stream.emit('data', Buffer.from(chunk.subarray(0, length)))
  } catch (error) {
    if (codeOf(error) !== 'EAGAIN') stream.emit('error', error)
  }
}

/** Node's pipes are sockets, and Linux gives a writer that is waiting on a full socket an error and no SIGPIPE. */
export function breakSocketLikeAPipe(stream: Readable, child: ChildProcess, destroy: () => void): void {
  // pause() would go on reading ahead, and so keep a writer of short lines from ever coming to rest.
  Reflect.get(stream, '_handle')?.readStop?.()
  signalBlockedWriters(child, () => {
    deliverWritten(stream)
    destroy()
  })
}
