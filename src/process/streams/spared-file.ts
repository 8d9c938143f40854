// Keeps `pipe(fs.createWriteStream(path))` from emptying its file for commands that do not run. Such a stream opens the
// file on the next tick, and is given the null device for that moment. An older one has opened it already.
import { WriteStream } from 'node:fs'
import { devNull } from 'node:os'
import type { Writable } from 'node:stream'
import type { FileStream } from '../../os/node-internals.ts'

/** For each writer of a stream, a function that tells whether it has nothing to write. */
const writersOf = new WeakMap<Writable, (() => boolean)[]>()

function openUnless(file: FileStream, isSpared: () => boolean): void {
  const { _construct } = file
  file._construct = (done) => {
    const { path, flags } = file
    // The null device cannot be synced.
    if (isSpared()) Object.assign(file, { path: devNull, flags: 'w', flush: false })
    _construct?.call(file, done)
    Object.assign(file, { path, flags })
  }
}

/** Call it for every writer of a stream. The file is spared only if all of them are idle. */
export function spareFileIfIdle(stream: Writable, isIdle: () => boolean): void {
  if (!(stream instanceof WriteStream && stream.pending)) return
  const writers = writersOf.get(stream) ?? []
  writersOf.set(stream, writers)
  if (writers.push(isIdle) === 1) openUnless(stream as FileStream, () => writers.every((each) => each()))
}
