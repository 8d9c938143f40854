// Reads the payload of the running executable.
import { fstatSync, openSync, readSync } from 'node:fs'
import { basename } from 'node:path'
import { asset } from '../../vendor/assets.ts'
import { digest } from '../install/digest.ts'
import { HAS_PROC } from '../os/process-table.ts'
import { UserError } from '../support/errors.ts'
import { EXECUTABLE } from '../support/executable.ts'
import { reasonOf } from '../support/text-file.ts'
import { type Manifest, PAYLOAD_FORMAT, type PayloadPlace, parseSlot, SLOT_ASSET } from './format.ts'

export interface Payload extends PayloadPlace {
  manifest: Manifest
  /** The executable, open for reading. */
  descriptor: number
  /** Differs for another copy of the executable, and after any change to this one. */
  identity: string
}

/** An error that is printed under the compiled program's name, and not under `zx`. */
export class ProgramError extends UserError {
  override readonly program = basename(EXECUTABLE)
}

export function damaged(detail: string): ProgramError {
  return new ProgramError(`this executable is damaged: ${detail}. Copy it again, or compile it again.`)
}

/** Where the payload lies, or nothing if this is plain zx. */
export function findPayload(): PayloadPlace | undefined {
  try {
    const { payload, ...rest } = parseSlot(asset(SLOT_ASSET))
    if (payload || Object.keys(rest).length === 3) return payload
  } catch {
    // Reported below.
  }
  throw damaged('its header cannot be read')
}

export function readAt(descriptor: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length)
  for (let done = 0; done < length; ) {
    const count = readSync(descriptor, bytes, done, length - done, position + done)
    if (count === 0) throw damaged('it ends too soon')
    done += count
  }
  return bytes
}

function openSelf(): number {
  try {
    // The running file, even if a deploy has just put another in its place.
    return openSync(HAS_PROC ? '/proc/self/exe' : EXECUTABLE, 'r')
  } catch {
    try {
      return openSync(EXECUTABLE, 'r')
    } catch (error) {
      throw new ProgramError(`cannot read this executable's own file: ${reasonOf(error)}`)
    }
  }
}

export function openPayload(place: PayloadPlace): Payload {
  const { format, start, archiveBytes, manifestBytes, manifestDigest } = place
  if (format !== PAYLOAD_FORMAT) throw damaged(`its payload has format ${format}, and not ${PAYLOAD_FORMAT}`)
  const descriptor = openSelf()
  const { size, dev, ino, mtimeMs, ctimeMs } = fstatSync(descriptor)
  const expected = start + archiveBytes + manifestBytes
  // On Windows, a signature is added after the end.
  const isSigned = process.platform === 'win32' && size > expected
  if (size !== expected && !isSigned) throw damaged(`it has ${size} bytes, and should have ${expected}`)
  const text = readAt(descriptor, start + archiveBytes, manifestBytes).toString()
  if (digest(text) !== manifestDigest) throw damaged('its script has been altered')
  return { ...place, manifest: JSON.parse(text), descriptor, identity: digest(`${[dev, ino, mtimeMs, ctimeMs]}`) }
}
