import { constants } from 'node:buffer'
import { Fail } from './fail.ts'

/** Throws if a text of this length cannot be a string. `subject` names the text. */
export function assertFitsString(length: number, subject: string): void {
  if (length <= constants.MAX_STRING_LENGTH) return
  const problem = `${subject} is too long for a string, whose limit is ${constants.MAX_STRING_LENGTH} characters.`
  throw Object.assign(new Fail(`${problem} Read it as bytes, or pipe it.`), { code: 'ERR_STRING_TOO_LONG' })
}

/** V8 goes by the bytes, and ends the process if they are over 2 GiB. */
export function toText(bytes: Buffer, subject: string, encoding: BufferEncoding = 'utf8'): string {
  const perByte = encoding === 'hex' ? 2 : encoding.startsWith('base64') ? 4 / 3 : /16|ucs/.test(encoding) ? 1 / 2 : 1
  assertFitsString(bytes.length * perByte, subject)
  return bytes.toString(encoding)
}
