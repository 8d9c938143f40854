// Reads from a pipe or a socket without consuming the bytes.
import { fstatSync, readSync } from 'node:fs'
import { C, libc, openPipe, poll } from './libc.ts'

const PEEK_BYTES = 16 * 1024

const count = new Int32Array(1)

export function canBeRead(descriptor: number): boolean {
  return poll([[descriptor, C.POLLIN]], 0).length > 0
}

/** Gives `null` at the end, and `undefined` if there is nothing just now. */
export function peek(descriptor: number): Buffer | null | undefined {
  if (!canBeRead(descriptor)) return undefined
  const bytes = Buffer.allocUnsafe(PEEK_BYTES)
  let length: number
  if (fstatSync(descriptor).isSocket()) length = libc.recv(descriptor, bytes, PEEK_BYTES, C.MSG_PEEK | C.MSG_DONTWAIT)
  else {
    const [read, write] = openPipe()
    length = libc.tee(descriptor, write, PEEK_BYTES, C.SPLICE_F_NONBLOCK)
    if (length > 0) readSync(read, bytes)
    libc.close(read)
    libc.close(write)
  }
  if (length < 0) throw new Error('This kind of input cannot be looked at')
  return length === 0 ? null : bytes.subarray(0, length)
}

/** How much of what was written to a pipe has not been read. 0 for a descriptor that cannot tell. */
export function unreadBytes(descriptor: number): number {
  return libc.ioctl(descriptor, C.FIONREAD, count) < 0 ? 0 : (count[0] ?? 0)
}
