import { closeSync, readSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { openNameless } from '../../vendor/nameless-file.ts'

const MEBIBYTE = 1024 * 1024
const READ_BYTES = 256 * 1024

export interface Limits {
  inMemory: number
  onDisk: number
}

/** A reader's place in the log, counted in bytes from the start of the input. */
export interface Cursor {
  offset: number
}

/**
 * Keeps the bytes of an input that some readers have read and others have not. The newest bytes are in memory, and
 * older bytes are in a temporary file that is a ring buffer. Reading bytes that it has overwritten is an error.
 */
export class InputLog {
  /** How many bytes have been added. */
  size = 0
  hasEnded = false
  readonly #limits: Limits
  readonly #cursors = new Set<Cursor>()
  readonly #chunks: Buffer[] = []
  /** The offset of the first chunk in memory. */
  #memoryStart = 0
  #lostBefore = 0
  #lossReason = ''
  #file?: number

  constructor(limits: Limits = { inMemory: 8 * MEBIBYTE, onDisk: 1024 * MEBIBYTE }) {
    this.#limits = limits
  }

  open(offset: number): Cursor {
    const cursor = { offset }
    this.#cursors.add(cursor)
    return cursor
  }

  close(cursor: Cursor): void {
    this.#cursors.delete(cursor)
    this.#trim()
  }

  /** `null` ends the input. */
  add(chunk: Buffer | null): void {
    if (chunk === null) this.hasEnded = true
    else if (chunk.length > 0) {
      this.#chunks.push(chunk)
      this.size += chunk.length
      this.#trim()
    }
  }

  /** The next bytes for a reader. Gives `null` at the end, and `undefined` if it has had all so far. */
  read(cursor: Cursor): Buffer | null | undefined {
    const { offset } = cursor
    if (offset < this.#lostBefore) throw new Error(this.#lossReason)
    if (offset >= this.size) return this.hasEnded ? null : undefined
    const chunk = offset < this.#memoryStart ? this.#readFile(offset) : this.#readMemory(offset)
    cursor.offset += chunk.length
    this.#trim()
    return chunk
  }

  #readMemory(offset: number): Buffer {
    let start = this.size
    const chunk = this.#chunks.findLast(({ length }) => {
      start -= length
      return start <= offset
    })
    return (chunk as Buffer).subarray(offset - start)
  }

  #readFile(offset: number): Buffer {
    const position = offset % this.#limits.onDisk
    const chunk = Buffer.allocUnsafe(Math.min(READ_BYTES, this.#memoryStart - offset, this.#limits.onDisk - position))
    return chunk.subarray(0, readSync(this.#file as number, chunk, 0, chunk.length, position))
  }

  /** The offset of the reader that is furthest behind, ignoring readers whose bytes have been lost. */
  #oldestNeeded(): number {
    const offsets = Array.from(this.#cursors, ({ offset }) => offset).filter((offset) => offset >= this.#lostBefore)
    return offsets.reduce((oldest, offset) => Math.min(oldest, offset), this.size)
  }

  #trim(): void {
    const needed = this.#oldestNeeded()
    for (let chunk = this.#chunks[0]; chunk; chunk = this.#chunks[0]) {
      const isNeeded = this.#memoryStart + chunk.length > needed
      if (isNeeded && this.size - this.#memoryStart <= this.#limits.inMemory) break
      if (isNeeded) this.#spill(chunk)
      this.#memoryStart += chunk.length
      this.#chunks.shift()
    }
    if (this.#file === undefined || this.#oldestNeeded() < this.#memoryStart) return
    closeSync(this.#file)
    this.#file = undefined
  }

  #spill(chunk: Buffer): void {
    const { onDisk } = this.#limits
    const end = this.#memoryStart + chunk.length
    try {
      this.#file ??= openNameless(tmpdir())
      for (let done = 0; done < chunk.length; ) {
        const position = (this.#memoryStart + done) % onDisk
        done += writeSync(this.#file, chunk, done, Math.min(chunk.length - done, onDisk - position), position)
      }
      this.#lose(end - onDisk, `more than ${onDisk / MEBIBYTE} MiB of it had to be kept`)
    } catch (error) {
      this.#lose(end, `it could not be kept in ${tmpdir()} (${(error as NodeJS.ErrnoException).code})`)
    }
  }

  #lose(before: number, reason: string): void {
    if (before <= this.#lostBefore) return
    this.#lostBefore = before
    this.#lossReason = reason
  }
}
