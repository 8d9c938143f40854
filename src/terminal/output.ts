// The script's stdout and stderr. What cannot be written there is dropped, and ends the script.

import { writeFileSync } from 'node:fs'
import { isHalted } from '../ending/checkpoint.ts'
import { ending } from '../ending/ending.ts'
import { catchWriteErrors, descriptorOf, letConsoleThrow, setBlocking, whenStreamIsMade } from '../os/node-internals.ts'
import { isInActions } from '../support/actions.ts'
import { setImmediate } from '../support/clock.ts'
import { codeOf, UserError } from '../support/errors.ts'
import { isWorkerThread } from '../support/thread.ts'
import { watchOutput } from './screen.ts'
import { surviveStalls } from './stalled-pipe.ts'

/** What a shell reports for a program that SIGPIPE has ended. */
const BROKEN_PIPE = 141
/** Halted code that has lost this many writes in one turn of the event loop is taken for an endless loop. */
const MOST_LOST_WRITES = 1000

const NAMES = ['stdout', 'stderr'] as const
const guarded = new Set<NodeJS.WriteStream>()
const failed = new Set<number>()

/** A loop that only prints reaches no checkpoint, and would keep the clean-up from starting. */
function stopEndlessPrinting(stream: NodeJS.WriteStream): void {
  const { write } = stream
  let lost = 0
  const reset = (): void => {
    lost = 0
  }
  stream.write = (...args: unknown[]): boolean => {
    if (!isHalted()) return Reflect.apply(write, stream, args)
    if (lost++ === 0) setImmediate(reset)
    if (lost < MOST_LOST_WRITES) return Reflect.apply(write, stream, args)
    letConsoleThrow()
    return ending.unwind()
  }
}

function onFailure(stream: NodeJS.WriteStream, descriptor: number, error: Error): void {
  const isGone = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
  // The script's own listeners come first, since one may want to exit with a code of its own.
  if (isGone) stream.emit('error', error)
  if (failed.has(descriptor)) return
  failed.add(descriptor)
  // A closed stderr does not end the script, which can still do its work.
  if (isGone && descriptor === 2) return
  stopEndlessPrinting(stream)
  const report = isGone ? undefined : new UserError(`cannot write to ${NAMES[descriptor - 1]}: ${error.message}`)
  ending.loseOutput(error, { exitCode: isGone ? BROKEN_PIPE : 1, report })
}

function guard(stream: NodeJS.WriteStream, descriptor: number): void {
  if (guarded.has(stream) || isWorkerThread()) return
  guarded.add(stream)
  // Node queues what a full pipe does not take, and process.exit() throws the queue away.
  setBlocking(stream, true)
  // Node takes a write to a file for a success even if the disk had room for only a part of it.
  const isFile = !('setNoDelay' in stream) && descriptorOf(stream) === descriptor
  const writeWhole = (bytes: Buffer): void => writeFileSync(descriptor, bytes)
  if (!isFile && !stream.isTTY) surviveStalls(stream, descriptor)
  catchWriteErrors(stream, (error) => onFailure(stream, descriptor, error), isFile ? writeWhole : undefined)
  stream.on('error', () => {})
  if (stream.isTTY || isInActions()) watchOutput(stream)
}

/** Guards each stream as Node creates it, which it does on first use. For the executable. */
export function guardOutput(): void {
  for (const [at, name] of NAMES.entries()) whenStreamIsMade(name, (stream) => guard(stream, at + 1))
}

/** Guards both streams at once. Under plain Node, that is put off until there is clean-up to protect. */
export function guardOutputNow(): void {
  for (const [at, name] of NAMES.entries()) guard(process[name], at + 1)
}

/** Whether a write to the script's stdout (1) or stderr (2) has failed. */
export function hasOutputFailed(descriptor: number): boolean {
  return failed.has(descriptor)
}
