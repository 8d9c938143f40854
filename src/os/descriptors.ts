import type { IOType, StdioOptions } from 'node:child_process'
import { readSync, writeSync } from 'node:fs'
import type { Readable } from 'node:stream'
import { codeOf } from '../support/errors.ts'
import { descriptorOf } from './node-internals.ts'

/** The size in bytes to which zx may enlarge a pipe. It is more than Linux buffers in a socket. */
export const LARGEST_PIPE = 1024 * 1024

/** A command's stdin, to write to without waiting. */
export interface InputSink {
  /** Gives the number of bytes taken, or `null` if the command has stopped reading. */
  write(chunk: Buffer): number | null
  end(): void
  isOpen(): boolean
  /** Its descriptor, if the system can tell how much of what was written to it is still unread. */
  watchablePipe(): number | undefined
}

let scratch: Buffer | undefined

/** The choice for each descriptor in a `stdio` option, with Node's defaults filled in for the first three. */
export function stdioEntries(stdio: StdioOptions | undefined): Exclude<StdioOptions, IOType> {
  if (!Array.isArray(stdio)) return Array(3).fill(stdio || 'pipe')
  return Array.from({ length: Math.max(3, stdio.length) }, (_, at) => stdio[at] ?? (at < 3 ? 'pipe' : 'ignore'))
}

/** Reads from a non-blocking descriptor. Gives `null` at its end, and `undefined` if it has nothing just now. */
export function readAvailable(descriptor: number): Buffer | null | undefined {
  scratch ??= Buffer.allocUnsafe(LARGEST_PIPE)
  try {
    const length = readSync(descriptor, scratch)
    return length > 0 ? Buffer.from(scratch.subarray(0, length)) : null
  } catch (error) {
    if (codeOf(error) === 'EAGAIN' || codeOf(error) === 'EINTR') return undefined
    // A pseudo-terminal and a socket report with these errors that the other side has closed.
    if (codeOf(error) === 'EIO' || codeOf(error) === 'ECONNRESET') return null
    throw error
  }
}

/** Writes to a non-blocking descriptor. Gives the number of bytes taken, or `null` if its reader has gone. */
export function writeAvailable(descriptor: number, bytes: Uint8Array): number | null {
  try {
    return writeSync(descriptor, bytes)
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return 0
    if (codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET') return null
    throw error
  }
}

/** Emits as 'data' what Node has read from a stream and not yet passed on. */
export function emitBuffered(stream: Readable): void {
  while (stream.readableLength > 0 && stream.read() !== null);
}

/** Emits as 'data' all that has been written to a stream so far, without a turn of the event loop. */
export function emitWritten(stream: Readable): void {
  emitBuffered(stream)
  const descriptor = descriptorOf(stream)
  // On Windows, Node's pipes have no descriptor.
  const chunk = descriptor === undefined ? undefined : readAvailable(descriptor)
  if (!chunk) return
  // As Node would, so that a filter on the stream sees it too.
  stream.push(chunk)
  emitBuffered(stream)
}
