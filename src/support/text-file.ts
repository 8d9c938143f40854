import { isUtf8 } from 'node:buffer'
import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { getSystemErrorMap } from 'node:util'
import { pause } from './clock.ts'
import { codeOf, toError, UserError } from './errors.ts'

const SOURCE_LIMIT = 64 * 1024 * 1024

/** Decoded text with its original encoding, so that it can be written back in the same encoding. */
export interface DecodedText {
  text: string
  encoding: 'utf-8' | 'utf-16le' | 'utf-16be'
  hasBom: boolean
}

export function assertWithinLimit(size: number, name: string): void {
  if (size > SOURCE_LIMIT) throw new UserError(`${name} is larger than the limit of 64 MiB`)
}

/** The system's words for an error, without Node's code, call and path around them. */
export function reasonOf(thrown: unknown): string {
  const error = toError(thrown)
  return getSystemErrorMap().get(error.errno ?? 0)?.[1] ?? error.message
}

function readChunk(descriptor: number, chunk: Buffer): number {
  for (;;) {
    try {
      return readSync(descriptor, chunk)
    } catch (error) {
      if (codeOf(error) === 'EOF') return 0
      // Whoever shares the pipe may have made it non-blocking.
      if (codeOf(error) !== 'EAGAIN') throw error
      pause(5)
    }
  }
}

/** Reads to the end. Throws as soon as the size limit is passed, so that an endless source cannot fill the memory. */
export function readDescriptor(descriptor: number, name: string): Buffer {
  const { size } = fstatSync(descriptor)
  assertWithinLimit(size, name)
  const chunks: Buffer[] = []
  const chunk = Buffer.allocUnsafe(Math.max(size, 65_536))
  for (let total = 0, length = readChunk(descriptor, chunk); length > 0; length = readChunk(descriptor, chunk)) {
    total += length
    assertWithinLimit(total, name)
    chunks.push(Buffer.from(chunk.subarray(0, length)))
  }
  return Buffer.concat(chunks)
}

export function readLimited(path: string): Buffer {
  const descriptor = openSync(path, 'r')
  try {
    return readDescriptor(descriptor, path)
  } finally {
    closeSync(descriptor)
  }
}

function encodingOf(bytes: Buffer): DecodedText['encoding'] {
  const [first, second, third, fourth] = bytes
  // Without a byte-order mark, UTF-16 shows in the zero half of each ASCII character.
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0)) return 'utf-16le'
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth)) return 'utf-16be'
  return 'utf-8'
}

function firstInvalidLine(bytes: Buffer): number {
  return (
    bytes
      .toString('latin1')
      .split('\n')
      .findIndex((line) => !isUtf8(Buffer.from(line, 'latin1'))) + 1
  )
}

/** Decodes UTF-8 or UTF-16. Anything else is refused: a guessed code page would garble text silently. */
export function decodeText(bytes: Buffer, name: string): DecodedText {
  const encoding = encodingOf(bytes)
  if (/^(fffe0000|0000feff)$/.test(bytes.toString('hex', 0, 4)))
    throw new UserError(`${name} is UTF-32. Save it as UTF-8.`)
  const isValid = encoding === 'utf-8' ? isUtf8(bytes) : bytes.length % 2 === 0
  if (!isValid && (encoding !== 'utf-8' || !bytes.includes(0))) {
    if (encoding !== 'utf-8') throw new UserError(`${name} is cut short or is a binary file: it is not whole UTF-16`)
    throw new UserError(
      `${name}:${firstInvalidLine(bytes)} is not valid UTF-8. It may be in a legacy code page: save it as UTF-8.`,
    )
  }
  const ordered = encoding === 'utf-16be' ? Buffer.from(bytes).swap16() : bytes
  const text = ordered.toString(encoding === 'utf-8' ? 'utf8' : 'utf16le')
  if (!isValid || text.slice(0, 16).includes('\0')) throw new UserError(`${name} is a binary file, and not text`)
  const hasBom = text.startsWith('\uFEFF')
  return { text: hasBom ? text.slice(1) : text, encoding, hasBom }
}

export function encodeText({ text, encoding, hasBom }: DecodedText): Buffer {
  const bytes = Buffer.from(hasBom ? `\uFEFF${text}` : text, encoding === 'utf-8' ? 'utf8' : 'utf16le')
  return encoding === 'utf-16be' ? bytes.swap16() : bytes
}

export function readText(path: string): string {
  return decodeText(readLimited(path), path).text
}

/** For a file that other programs read too. Like them, it lets pass a comment in a legacy code page. */
export function readSettingsText(path: string): string {
  const bytes = readLimited(path)
  return encodingOf(bytes) === 'utf-8' ? bytes.toString().replace(/^\uFEFF/, '') : decodeText(bytes, path).text
}
