import type { Readable } from 'node:stream'
import { assertFitsString } from '../support/long-text.ts'

/**
 * Reads a stream to its end, and resolves with its text. By default it reads what is left of the script's stdin.
 *
 * @example const lines = (await stdin()).split('\n')
 */
export async function stdin(stream: Readable = process.stdin): Promise<string> {
  const chunks: Buffer[] = []
  if (stream.readableEnded) return ''
  let size = 0
  for await (const chunk of stream) {
    const bytes: Buffer = typeof chunk === 'string' ? Buffer.from(chunk) : chunk
    size += bytes.length
    assertFitsString(size, 'The input')
    chunks.push(bytes)
  }
  return Buffer.concat(chunks).toString()
}
