// The zx that a compiled program is made from.
import { readFileSync } from 'node:fs'
import { UserError } from '../support/errors.ts'
import { reasonOf } from '../support/text-file.ts'
import { withoutAuthenticode } from './authenticode.ts'
import { formatSlot, type PayloadPlace, parseSlot, SLOT_BYTES, type Slot, slotMarker } from './format.ts'
import { renewSignature } from './mach-o.ts'

export interface Base {
  bytes: Buffer
  slot: Slot
  slotAt: number
}

export function readBase(path: string): Base {
  let bytes: Buffer
  try {
    bytes = readFileSync(path)
  } catch (error) {
    throw new UserError(`--base: cannot read ${path}: ${reasonOf(error)}`)
  }
  const slotAt = bytes.indexOf(slotMarker())
  if (slotAt < 0)
    throw new UserError(
      `--base: ${path} is not a zx executable that can be compiled into. If it is an archive, unpack it.`,
    )
  const slot = parseSlot(bytes.subarray(slotAt, slotAt + SLOT_BYTES))
  if (slot.payload) throw new UserError(`--base: ${path} is a compiled program, and not zx itself`)
  if (slot.version !== BUILD.version || slot.build !== BUILD.id)
    throw new UserError(
      `--base: ${path} is zx ${slot.version} (${slot.build}), and this is ${BUILD.version} (${BUILD.id}). They must be the same.`,
    )
  const unsigned = withoutAuthenticode(bytes)
  if (!unsigned) throw new UserError(`--base: ${path} is damaged: it does not end where its signature does`)
  return { bytes: unsigned, slot, slotAt }
}

/** Writes the payload's position into the slot, in the in-memory copy of the base. */
export function fillSlot({ bytes, slot, slotAt }: Base, payload: PayloadPlace): void {
  formatSlot({ ...slot, payload }).copy(bytes, slotAt)
  renewSignature(bytes, slotAt, slotAt + SLOT_BYTES)
}
