// Writes to a pipe whose reader may stall, as `less` does. A blocking write would keep zx from hearing a signal that it
// has caught. So this waits only briefly, and leaves the rest to later turns of the event loop.

import { constants, fstatSync, openSync, writeSync } from 'node:fs'
import type { Writable } from 'node:stream'
import { atClose, ending, host } from '../ending/ending.ts'
import { takeOverWrites } from '../os/node-internals.ts'
import { now, pause, setTimeout } from '../support/clock.ts'
import { codeOf } from '../support/errors.ts'

const PATIENCE_MILLISECONDS = 100
const RETRY_MILLISECONDS = 10
/** After a signal, output is dropped once the reader has taken nothing for this long. */
const GIVE_UP_MILLISECONDS = 1000

type Done = (error?: Error) => void

/** Opens a pipe again, so as not to block. Commands share the first descriptor, and expect that one to block. */
function reopen(descriptor: number): number | undefined {
  try {
    if (process.platform !== 'linux' || !fstatSync(descriptor).isFIFO()) return undefined
    return openSync(`/proc/self/fd/${descriptor}`, constants.O_WRONLY | constants.O_NONBLOCK)
  } catch {
    return undefined
  }
}

class PipeWriter {
  readonly #descriptor: number
  #pending?: { bytes: Buffer; done: Done }
  #stalledAt?: number

  constructor(descriptor: number) {
    this.#descriptor = descriptor
  }

  write(bytes: Buffer, done: Done): void {
    this.#pending = { bytes, done }
    this.#attempt(this.#stalledAt === undefined ? PATIENCE_MILLISECONDS : 0)
  }

  #attempt(patience: number): void {
    const pending = this.#pending
    if (!pending) return
    let failure: Error | undefined
    try {
      pending.bytes = this.#writeSome(pending.bytes, patience)
    } catch (error) {
      failure = error as Error
    }
    if (failure || pending.bytes.length === 0) {
      this.#pending = undefined
      // This hands over the next chunk, if the stream has one waiting.
      pending.done(failure)
      return
    }
    const forget = atClose('output', () => this.#attempt(0))
    setTimeout(() => {
      forget()
      this.#attempt(0)
    }, RETRY_MILLISECONDS)
  }

  /** Returns what is left for later. While the script is closing there is no later, so it goes on waiting. */
  #writeSome(bytes: Buffer, patience: number): Buffer {
    let rest = bytes
    while (rest.length > 0) {
      try {
        rest = rest.subarray(writeSync(this.#descriptor, rest))
        this.#stalledAt = undefined
      } catch (error) {
        if (codeOf(error) !== 'EAGAIN') throw error
        this.#stalledAt ??= now()
        const waited = now() - this.#stalledAt
        const isClosing = ending.state === 'closing'
        if (ending.reason?.kind === 'signal' && waited > GIVE_UP_MILLISECONDS) return Buffer.alloc(0)
        if (!isClosing && waited >= patience) return rest
        if (isClosing && waited > GIVE_UP_MILLISECONDS) host.releaseSignals()
        pause(Math.min(RETRY_MILLISECONDS, 0.02 + waited / 4))
      }
    }
    return rest
  }
}

/** Makes a stream that is a pipe write in this way, at the times when zx may be catching signals. */
export function surviveStalls(stream: Writable, descriptor: number): void {
  let writer: PipeWriter | null | undefined
  takeOverWrites(stream, () => {
    if (writer === undefined && (ending.duties.areOpen || ending.work.list().length > 0)) {
      const own = reopen(descriptor)
      writer = own === undefined ? null : new PipeWriter(own)
    }
    return writer?.write.bind(writer)
  })
}
