// Makes `process.stdin` read through the InputLog, so that the script still gets the bytes that were read ahead for its
// commands.
import type { Readable } from 'node:stream'
import { hasNative } from '../os/native/capability.ts'
import {
  bufferedBytesOf,
  isReadingDescriptor,
  setBlocking,
  stopReadingDescriptor,
  whenStreamIsMade,
} from '../os/node-internals.ts'
import { setImmediate } from '../support/clock.ts'
import { toError } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { type Cursor, InputLog } from './input-log.ts'
import { type Reading, stdinKind, takeFromStdin } from './source.ts'

let stream: Readable | undefined
/** The log, and the cursor of `process.stdin` in it. Unset until they are needed. */
let shared: { log: InputLog; cursor: Cursor } | undefined
/** Calls the stream's original `_read`. Set once the stream reads through the log. */
let askNode: (() => void) | undefined
let deliver: (() => void) | undefined
let isDeliveryDue = false
/** How many running commands have inherited descriptor 0. */
let holders = 0

export function stdinLog(): { log: InputLog; cursor: Cursor } {
  if (!shared) {
    const log = new InputLog()
    shared = { log, cursor: log.open(0) }
    if (stream?.readableEnded) log.add(null)
  }
  if (stream && !askNode) readThroughLog(stream, shared.log, shared.cursor)
  return shared
}

function readThroughLog(target: Readable, log: InputLog, cursor: Cursor): void {
  const { push, _read } = target
  let isWanted = isReadingDescriptor(target)
  askNode = () => _read.call(target, target.readableHighWaterMark)
  deliver = (): void => {
    if (!isWanted) return
    let chunk: Reading
    try {
      if (stdinKind() === 'file' && cursor.offset === log.size) log.add(takeFromStdin() ?? null)
      chunk = log.read(cursor)
    } catch (error) {
      target.destroy(lossError(error))
      return
    }
    isWanted = chunk === undefined
    if (!isWanted) push.call(target, chunk)
  }
  target._read = () => {
    isWanted = true
    // Reading a file never waits, so without setImmediate the rest of the script would get no turn.
    if (stdinKind() === 'file') setImmediate(() => deliver?.())
    else {
      deliver?.()
      if (isWanted && !target.destroyed) askNode?.()
    }
  }
  target.push = (chunk: Buffer | null): boolean => {
    log.add(chunk)
    deliver?.()
    return isWanted
  }
}

function lossError(thrown: unknown): Error {
  const error = toError(thrown)
  if (error.code) return error
  return new Fail(
    `The script cannot read its stdin: a command has read ahead, and ${error.message}. ` +
      "Give that command its own `input`, such as ''.",
  )
}

export function watchForStdinStream(): void {
  whenStreamIsMade('stdin', (made) => {
    stream = made
    // A file goes through the log from the start. Node would read it on another thread, and the file position would be
    // unknown while such a read is under way.
    if (shared || stdinKind() === 'file') stdinLog()
    if (holders > 0 && stdinKind() === 'pipe') setBlocking(made, true)
  })
}

export function hasScriptBegunReading(): boolean {
  return stream !== undefined && (stream.readableDidRead || isScriptReading())
}

export function isScriptReading(): boolean {
  return stream !== undefined && (stream.readableFlowing === true || stream.listenerCount('readable') > 0)
}

/** What the stream has been given, and the script has not read from it yet. */
export function bufferedBytes(): Buffer {
  return stream ? bufferedBytesOf(stream) : Buffer.alloc(0)
}

/** Moves what stdin has just now into the log. Returns whether there was anything. */
export function readAhead(): boolean {
  // Creating `process.stdin` makes the pipe non-blocking, which the portable launcher needs. Windows has no such mode,
  // so there only the stream can read without waiting.
  if (stdinKind() === 'pipe' && !hasNative()) void process.stdin
  const { log } = stdinLog()
  if (stdinKind() === 'pipe' && process.platform === 'win32') {
    askNode?.()
    return false
  }
  const chunk = takeFromStdin()
  if (chunk === undefined) return false
  log.add(chunk)
  // Deliver on a later turn, because the script's listeners must not run during a sync command.
  if (deliver && !isDeliveryDue) {
    isDeliveryDue = true
    setImmediate(() => {
      isDeliveryDue = false
      deliver?.()
    })
  }
  return true
}

/** On Windows, stops a read that was started only for a command, and that would keep the script alive. */
export function stopReadingAhead(): void {
  if (stream && !isScriptReading() && process.platform === 'win32') stopReadingDescriptor(stream)
}

/**
 * Records that a command has inherited descriptor 0, which makes the descriptor blocking. Call the returned function
 * when the command ends. After the last such command, the descriptor is made non-blocking again.
 */
export function holdDescriptor(): () => void {
  holders++
  return () => {
    if (--holders === 0 && stream && process.platform !== 'win32') setBlocking(stream, false)
  }
}
