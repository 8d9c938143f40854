// The file behind `pipe(path)`. An ordinary file is opened and written synchronously, as Node does with a stdout that is
// a file. That is faster than the thread pool, and leaves no output waiting there when the script dies or exits.

import { close, createWriteStream, openSync, statSync, writeSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { isReplaceable } from '../../os/replace-file.ts'
import { DraftFile } from './draft-file.ts'

type Callback = (error: unknown, ...results: unknown[]) => void

/** Gives a synchronous function of `fs` the form of its twin with a callback. */
function withCallback(action: (...args: never[]) => number): (...args: unknown[]) => void {
  return (...args) => {
    const done = args.pop() as Callback
    let result: number
    try {
      result = Reflect.apply(action, undefined, args)
    } catch (error) {
      return done(error)
    }
    // The callback of `write` also gets the buffer back.
    done(null, result, args[1])
  }
}

/** Whether a path is an ordinary file, or will become one. A FIFO or a device can block for as long as its reader likes. */
export function isOrdinaryFile(path: string | Buffer): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? true
  } catch {
    return false
  }
}

/** With `atomic`, the file is replaced only if its pipeline succeeds. */
export function createFileTarget(path: string, { atomic = false } = {}): Writable {
  if (atomic && isOrdinaryFile(path) && isReplaceable(path)) return new DraftFile(path)
  if (!isOrdinaryFile(path)) return createWriteStream(path)
  return createWriteStream(path, { fs: { open: withCallback(openSync), write: withCallback(writeSync), close } })
}
