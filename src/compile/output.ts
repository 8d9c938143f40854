import { existsSync, fchmodSync, fstatSync, mkdirSync, statSync, writeFileSync, writeSync } from 'node:fs'
import { dirname } from 'node:path'
import { digest } from '../install/digest.ts'
import { Replacement } from '../os/replace-file.ts'
import { checkSignals, holdSignals } from '../signals/signals.ts'
import { UserError } from '../support/errors.ts'
import { isSameFile } from '../support/same-file.ts'
import { reasonOf } from '../support/text-file.ts'
import { type CarriedEntry, writeArchive } from './archive.ts'
import { type Base, fillSlot } from './base.ts'
import { type Manifest, PAYLOAD_FORMAT } from './format.ts'
import { shown } from './paths.ts'

/** Throws if writing the output would destroy something that it is made from. */
export function assertNoInput(output: string, inputs: string[]): void {
  if (!existsSync(output)) return
  if (!statSync(output).isFile())
    throw new UserError(`the output ${shown(output)} exists, and is not a file. Name another with --outfile.`)
  if (inputs.some((input) => isSameFile(input, output)))
    throw new UserError(`the output ${shown(output)} is one of the inputs. Name another with --outfile.`)
}

function writeParts(descriptor: number, base: Base, entries: CarriedEntry[], manifest: Manifest): number {
  const start = base.bytes.length
  writeFileSync(descriptor, base.bytes)
  const archive = entries.length > 0 ? writeArchive(descriptor, entries) : undefined
  const text = JSON.stringify({ ...manifest, archiveDigest: archive?.digest })
  writeFileSync(descriptor, text)
  const sizes = { start, archiveBytes: archive?.bytes ?? 0, manifestBytes: Buffer.byteLength(text) }
  fillSlot(base, { format: PAYLOAD_FORMAT, ...sizes, manifestDigest: digest(text) })
  // Write the base again from the slot onwards. That covers the macOS signature too, which comes after the slot.
  for (let at = base.slotAt; at < start; ) at += writeSync(descriptor, base.bytes, at, start - at, at)
  return start + sizes.archiveBytes + sizes.manifestBytes
}

/** Writes the executable whole or not at all, and gives its size. */
export function writeExecutable(output: string, base: Base, entries: CarriedEntry[], manifest: Manifest): number {
  const release = holdSignals()
  let replacement: Replacement | undefined
  try {
    mkdirSync(dirname(output), { recursive: true })
    replacement = new Replacement(output)
    const size = writeParts(replacement.descriptor, base, entries, manifest)
    const { mode } = fstatSync(replacement.descriptor)
    // Whoever may read it may run it.
    fchmodSync(replacement.descriptor, mode | ((mode & 0o444) >> 2))
    checkSignals()
    replacement.commit()
    return size
  } catch (error) {
    const { syscall, path } = error as NodeJS.ErrnoException
    if (!syscall) throw error
    const task =
      path && syscall !== 'mkdir' && path !== output && !path.endsWith('.part')
        ? `read ${shown(path)}`
        : `write ${shown(output)}`
    throw new UserError(`cannot ${task}: ${reasonOf(error)}`)
  } finally {
    replacement?.discard()
    release()
  }
}
