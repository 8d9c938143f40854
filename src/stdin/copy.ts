import { fstatSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { type InputSink, writeAvailable } from '../os/descriptors.ts'
import { hasNative } from '../os/native/capability.ts'
import { unreadBytes } from '../os/native/peek.ts'
import { descriptorOf } from '../os/node-internals.ts'
import { clearTimeout, setImmediate, setTimeout } from '../support/clock.ts'
import { toError } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { Consumption } from './repeats.ts'
import { bufferedBytes, readAhead, stdinLog, stopReadingAhead } from './script-stream.ts'
import { fileReader, peekAtPipe, type Reading } from './source.ts'

const LONGEST_WAIT_MILLISECONDS = 20
/** Lets the rest of the script have its turn, however fast the command reads. */
const MOST_CHUNKS_AT_ONCE = 16

/** Node gives a command a socket in place of a pipe, and a socket does not tell how much of it is unread. */
function watchablePipeOf(stream: Writable): number | undefined {
  const descriptor = hasNative() ? descriptorOf(stream) : undefined
  return descriptor !== undefined && fstatSync(descriptor).isFIFO() ? descriptor : undefined
}

/**
 * Feeds one command a copy of the stdin that the script has not read yet. Most commands never read stdin. So where the
 * system allows it, the first chunk is only peeked at, and stdin is consumed only after the command reads that.
 */
export class StdinCopy {
  readonly #log = stdinLog().log
  readonly #cursor = this.#log.open(stdinLog().cursor.offset)
  readonly #readFile = fileReader()
  #unwritten: Buffer = bufferedBytes()
  readonly #consumption = new Consumption(this.#cursor.offset - this.#unwritten.length)
  #hasWritten = false
  #isReader = false
  #isClosed = false
  #wait = 0
  #timer?: NodeJS.Timeout

  /** Moves what it can without waiting. Returns the milliseconds after which it is worth calling again. */
  pump(sink: InputSink): number {
    let moved = 0
    while (!this.#isClosed && moved < MOST_CHUNKS_AT_ONCE && this.#moveChunk(sink)) moved++
    this.#wait = moved > 0 ? 0 : Math.min(LONGEST_WAIT_MILLISECONDS, this.#wait * 2 || 1 / 16)
    return this.#isClosed ? Number.POSITIVE_INFINITY : Math.floor(this.#wait)
  }

  /** Keeps pumping into a stream, until `close()`. */
  pumpInto(stream: Writable, onError: (error: unknown) => void): void {
    const pipe = watchablePipeOf(stream)
    const sink: InputSink = {
      write: (chunk) => {
        if (!stream.writable) return null
        if (stream.writableLength > 0) return 0
        // The stream takes bytes that do not fit the pipe, or that come after the command has gone. Until the command
        // has read something, those would be mistaken for bytes that it has read.
        if (pipe !== undefined && !this.#isReader) return writeAvailable(pipe, chunk)
        stream.write(chunk)
        return chunk.length
      },
      end: () => stream.end(),
      isOpen: () => stream.writable,
      watchablePipe: () => pipe,
    }
    const step = (): void => {
      try {
        const wait = this.pump(sink)
        if (wait === 0) setImmediate(step)
        else if (!this.#isClosed) this.#timer = setTimeout(step, wait).unref()
      } catch (error) {
        onError(error)
      }
    }
    step()
  }

  close(): void {
    if (this.#isClosed) return
    this.#isClosed = true
    clearTimeout(this.#timer)
    this.#consumption.end()
    this.#log.close(this.#cursor)
    stopReadingAhead()
  }

  #moveChunk(sink: InputSink): boolean {
    if (!sink.isOpen()) {
      this.close()
      return false
    }
    if (this.#unwritten.length === 0) {
      const chunk = this.#next(sink)
      if (chunk === null) {
        sink.end()
        this.close()
      }
      if (!chunk) return false
      this.#unwritten = chunk
    }
    const written = sink.write(this.#unwritten)
    if (written === null) this.close()
    if (!written) return false
    this.#hasWritten = true
    this.#consumption.wrote(written, sink.watchablePipe())
    this.#unwritten = this.#unwritten.subarray(written)
    return true
  }

  #next(sink: InputSink): Reading {
    const pipe = sink.watchablePipe()
    this.#isReader ||= pipe === undefined || (this.#hasWritten && unreadBytes(pipe) === 0)
    if (this.#hasWritten && !this.#isReader) return undefined
    const logged = this.#readLog()
    if (logged !== undefined) return logged
    const seen = this.#readFile ? this.#readFile(this.#cursor.offset - this.#log.size) : !this.#isReader && peekAtPipe()
    if (seen !== false) {
      this.#cursor.offset += seen?.length ?? 0
      return seen
    }
    // The first bytes that are read here may have reached the command already, by a peek. Its cursor skips them.
    while (readAhead()) {
      const chunk = this.#readLog()
      if (chunk !== undefined) return chunk
    }
    return undefined
  }

  #readLog(): Reading {
    try {
      return this.#log.read(this.#cursor)
    } catch (error) {
      this.close()
      throw new Fail(
        `The command cannot read the script's stdin: the script has read ahead, and ${toError(error).message}.`,
      )
    }
  }
}
