// The fast way from one command to the next, for bytes that nothing else wants to see.
import type { Readable } from 'node:stream'
import { hasNative } from '../../os/native/capability.ts'
import { Splicer } from '../../os/native/splice.ts'
import { descriptorOf, isReadingDescriptor } from '../../os/node-internals.ts'
import { TAIL_BYTES } from '../output/capture.ts'

const splicers = new WeakMap<Readable, Splicer>()

function addSplicer(stream: Readable): Splicer {
  const splicer = new Splicer()
  splicers.set(stream, splicer)
  // A script may show progress by this.
  const get = (): number => Reflect.get(Object.getPrototypeOf(stream), 'bytesRead', stream) + splicer.total
  Object.defineProperty(stream, 'bytesRead', { get, configurable: true })
  return splicer
}

/**
 * Moves what a command's stream has yet to read straight to a descriptor, unless the stream holds earlier bytes. The end
 * of the output always goes through the stream, since the message of a failure quotes it.
 */
export function relay(stream: Readable, to: number | undefined): void {
  const isIdle = isReadingDescriptor(stream) && stream.readableLength === 0 && !stream.readableEncoding
  const from = isIdle && hasNative() ? descriptorOf(stream) : undefined
  if (from === undefined || to === undefined) return
  const splicer = splicers.get(stream) ?? addSplicer(stream)
  splicer.move(from, to, TAIL_BYTES)
}
