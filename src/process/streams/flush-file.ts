// A script that is dying of a signal blocks while its commands tidy up, so a file stream gets no turn of the event loop
// in which to open its file or to write its queue. This does both in its place, and leaves the stream in working order
// for the callbacks of `defer()`.
import { closeSync, constants, fstatSync, openSync, WriteStream } from 'node:fs'
import type { Writable } from 'node:stream'
import { writeAvailable } from '../../os/descriptors.ts'
import type { FileStream } from '../../os/node-internals.ts'
import { markWritten } from '../../os/node-internals.ts'
import { now, pause } from '../../support/clock.ts'
import { isOrdinaryFile } from './file-target.ts'

/** A file that takes nothing for this long is given up, because it must not keep the script from dying. */
const PATIENCE_MILLISECONDS = 1000

const givenUp = new WeakSet<FileStream>()

function waitUntil(isDone: () => boolean): void {
  for (const deadline = now() + PATIENCE_MILLISECONDS; !isDone(); pause(1))
    if (now() > deadline) throw new Error('The file takes no more data.')
}

function openNow(stream: FileStream): number {
  const descriptor = openSync(stream.path, stream.flags, stream.mode)
  stream.fd = descriptor
  // Node may be opening it too, and would then write from the start again.
  stream.prependOnceListener('open', (second) => {
    closeSync(second)
    stream.fd = descriptor
  })
  return descriptor
}

/** Keeps the file in order: what the thread pool has been given comes before the queue. */
function awaitThreadPool(stream: FileStream, descriptor: number): void {
  const queued = stream.writableBuffer.reduce((sum, { chunk }) => sum + chunk.length, 0)
  const given = stream.writableLength - queued
  if (given > 0) waitUntil(() => fstatSync(descriptor).size >= stream.bytesWritten + given)
}

function writeQueue(stream: FileStream, descriptor: number): void {
  for (const entry of stream.writableBuffer) {
    const writeSome = (): boolean => {
      const length = writeAvailable(descriptor, entry.chunk) ?? 0
      markWritten(stream, entry, length)
      return length > 0
    }
    while (entry.chunk.length > 0) waitUntil(writeSome)
  }
}

function flush(stream: FileStream): void {
  if (stream.fd === null ? isOrdinaryFile(stream.path) : fstatSync(stream.fd).isFile()) {
    const descriptor = stream.fd ?? openNow(stream)
    awaitThreadPool(stream, descriptor)
    writeQueue(stream, descriptor)
  } else if (stream.writableBuffer.some(({ chunk }) => chunk.length > 0)) {
    // The stream's own descriptor would block if the reader of a FIFO has stalled.
    const descriptor = openSync(stream.path ?? `/dev/fd/${stream.fd}`, constants.O_WRONLY | constants.O_NONBLOCK)
    try {
      writeQueue(stream, descriptor)
    } finally {
      closeSync(descriptor)
    }
  }
}

/** Writes what a file stream has queued. Until the event loop turns, the stream queues all that it gets. */
export function flushFile(target: Writable): void {
  const stream = target as FileStream
  if (!(target instanceof WriteStream) || stream.destroyed || stream.start !== undefined || givenUp.has(stream)) return
  try {
    flush(stream)
  } catch {
    // The rest stays queued. If the script lives long enough, the stream meets the same error and reports it.
    givenUp.add(stream)
    return
  }
  if (stream.writableCorked > 0) return
  stream.cork()
  process.nextTick(() => stream.uncork())
}
