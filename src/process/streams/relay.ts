// The fast way from one command to the next, for bytes that nothing else wants to see.
import type { Readable } from 'node:stream'
import { hasNative } from '../../os/native/capability.ts'
import { spliceWhileFast } from '../../os/native/splice.ts'
import { descriptorOf, isReadingDescriptor } from '../../os/node-internals.ts'
import { TAIL_BYTES } from '../output/capture.ts'

const relayedBytes = new WeakMap<Readable, number>()

/** Keeps `bytesRead` true, by which a script may show progress. */
function countAsRead(stream: Readable, length: number): void {
  if (!relayedBytes.has(stream)) {
    const get = (): number => Reflect.get(Object.getPrototypeOf(stream), 'bytesRead', stream) + relayedBytes.get(stream)
    Object.defineProperty(stream, 'bytesRead', { get, configurable: true })
  }
  relayedBytes.set(stream, (relayedBytes.get(stream) ?? 0) + length)
}

/**
 * Moves what a command's stream has yet to read straight to a descriptor, unless the stream holds earlier bytes. The end
 * of the output always goes through the stream, since the message of a failure quotes it.
 */
export function relay(stream: Readable, to: number | undefined): void {
  const isIdle = isReadingDescriptor(stream) && stream.readableLength === 0 && !stream.readableEncoding
  const from = isIdle && hasNative() ? descriptorOf(stream) : undefined
  if (from !== undefined && to !== undefined) countAsRead(stream, spliceWhileFast(from, to, TAIL_BYTES))
}
