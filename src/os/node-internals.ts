// Every use of a member that Node does not document. test/binary/node-internals.test.js fails when Node changes one.
import type { WriteStream } from 'node:fs'
import type { Readable, Writable } from 'node:stream'

/** The libuv stream behind a pipe, a socket or a terminal. */
interface Handle {
  fd?: unknown
  reading?: boolean
  readStop?(): void
  setBlocking?(isBlocking: boolean): void
}

/** A stream of `fs.createWriteStream()`, with the members that Node's types leave out. */
export interface FileStream extends WriteStream {
  fd: number | null
  flags: string | number
  mode: number
  start?: number
  writableBuffer: { chunk: Buffer }[]
}

const handleOf = (stream: object): Handle | undefined => Reflect.get(stream, '_handle') ?? undefined

/** Whether the 'exit' event has begun, after which the event loop never turns again. */
export function isExiting(): boolean {
  return Boolean(Reflect.get(process, '_exiting'))
}

/** Calls back when Node creates one of the standard streams, which it does on first use. */
export function whenStreamIsMade<Name extends 'stdin' | 'stdout' | 'stderr'>(
  name: Name,
  callback: (stream: NodeJS.Process[Name]) => void,
): void {
  const original = Object.getOwnPropertyDescriptor(process, name)
  if (!original?.get) return
  const get = (): NodeJS.Process[Name] => {
    Object.defineProperty(process, name, original)
    callback(process[name])
    return process[name]
  }
  Object.defineProperty(process, name, { ...original, get })
}

/** The descriptor behind a stream, if it has one that is open. */
export function descriptorOf(stream: object): number | undefined {
  const descriptor = Reflect.get(stream, 'fd') ?? handleOf(stream)?.fd
  return typeof descriptor === 'number' && descriptor >= 0 ? descriptor : undefined
}

/** Sets whether a pipe or a terminal blocks. A file always does. */
export function setBlocking(stream: object, isBlocking: boolean): void {
  handleOf(stream)?.setBlocking?.(isBlocking)
}

/** Whether Node is waiting for data from a stream's descriptor. */
export function isReadingDescriptor(stream: Readable): boolean {
  return Boolean(handleOf(stream)?.reading)
}

/** Takes nothing more from a stream's descriptor. After `pause()`, Node would go on until its buffer is full. */
export function stopReadingDescriptor(stream: Readable): void {
  const handle = handleOf(stream)
  if (!handle?.reading) return
  handle.reading = false
  handle.readStop?.()
}

/** What a stream has been given, and nothing has read from it yet. */
export function bufferedBytesOf(stream: Readable): Buffer {
  const encoding = stream.readableEncoding ?? undefined
  const buffered: Iterable<Buffer | string | null> = Reflect.get(stream, 'readableBuffer') ?? []
  const chunks = [...buffered].flatMap((chunk) =>
    typeof chunk === 'string' ? Buffer.from(chunk, encoding) : (chunk ?? []),
  )
  // With an encoding set, the first bytes of a character may be waiting for the rest.
  const decoder: { lastChar?: Buffer; lastNeed?: number; lastTotal?: number } =
    Reflect.get(stream, '_readableState')?.decoder ?? {}
  const { lastChar, lastTotal = 0, lastNeed = 0 } = decoder
  return Buffer.concat(lastChar && lastNeed > 0 ? [...chunks, lastChar.subarray(0, lastTotal - lastNeed)] : chunks)
}

/** Takes the first bytes of an entry out of a file stream's queue, once they have been written in some other way. */
export function markWritten(stream: FileStream, entry: { chunk: Buffer }, length: number): void {
  entry.chunk = entry.chunk.subarray(length)
  Reflect.get(stream, '_writableState').length -= length
  stream.bytesWritten += length
}

/**
 * Makes a stream treat every write as a success. `onFailure` gets the error of one that failed. `write` takes the
 * place of the stream's own way to write a chunk.
 */
export function catchWriteErrors(
  stream: Writable,
  onFailure: (error: Error) => void,
  write?: (bytes: Buffer) => void,
): void {
  if (write) {
    stream._write = (chunk, _, done) => {
      try {
        write(chunk)
      } catch (error) {
        return done(error as Error)
      }
      done()
    }
  }
  for (const name of ['_write', '_writev'] as const) {
    const own = stream[name]
    if (!own) continue
    stream[name] = (...args: unknown[]): void => {
      const done = args.pop() as () => void
      const finish = (error?: Error | null): void => {
        done()
        if (error) onFailure(error)
      }
      Reflect.apply(own, stream, [...args, finish])
    }
  }
}

type Write = (bytes: Buffer, done: (error?: Error) => void) => void

/** Has a stream write through the function that `choose` gives, whenever it gives one. */
export function takeOverWrites(stream: Writable, choose: () => Write | undefined): void {
  const { _write: write, _writev: writeMany } = stream
  const bytesOf = (chunk: Buffer | string, encoding: BufferEncoding): Buffer =>
    typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk
  stream._write = (chunk, encoding, done) => {
    const chosen = choose()
    if (chosen) chosen(bytesOf(chunk, encoding), done)
    else write.call(stream, chunk, encoding, done)
  }
  stream._writev =
    writeMany &&
    ((chunks, done) => {
      const chosen = choose()
      if (chosen) chosen(Buffer.concat(chunks.map(({ chunk, encoding }) => bytesOf(chunk, encoding))), done)
      else writeMany.call(stream, chunks, done)
    })
}

/** Makes `console.log()` throw what its stream's `write()` throws. */
export function letConsoleThrow(): void {
  Reflect.set(console, '_ignoreErrors', false)
}

/** Makes `console` pass what it writes to one of its streams through `filter`, even from a method that was taken off it. */
export function filterConsole(name: 'stdout' | 'stderr', filter: (text: string) => string): void {
  const stream: Writable | undefined = Reflect.get(console, `_${name}`)
  if (!stream) return
  const write = (text: unknown, ...rest: unknown[]): unknown =>
    Reflect.apply(stream.write, stream, [typeof text === 'string' ? filter(text) : text, ...rest])
  Reflect.set(
    console,
    `_${name}`,
    new Proxy(stream, { get: (_, key) => (key === 'write' ? write : Reflect.get(stream, key)) }),
  )
}
