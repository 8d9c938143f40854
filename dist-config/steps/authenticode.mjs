import { readFileSync, writeFileSync } from 'node:fs'

const PE_HEADER_POINTER = 0x3c
/** From the start of the PE header, in a 64-bit program. */
const CHECKSUM = 24 + 64
const CERTIFICATE_TABLE = 24 + 112 + 4 * 8

/**
 * Removes the signature of a Windows program, if it has one. postject would overwrite Node's and leave the header
 * pointing into the program, which signing tools take for a damaged signature.
 */
export function removeAuthenticode(file) {
  const bytes = readFileSync(file)
  const header = bytes.readUInt32LE(PE_HEADER_POINTER)
  const entry = header + CERTIFICATE_TABLE
  const [start, size] = [bytes.readUInt32LE(entry), bytes.readUInt32LE(entry + 4)]
  if (size === 0) return
  if (start + size !== bytes.length) throw new Error("the runtime's signature is not at the end of its file")
  bytes.fill(0, entry, entry + 8)
  // Zero stands for no checksum, which Windows accepts in a program.
  bytes.writeUInt32LE(0, header + CHECKSUM)
  writeFileSync(file, bytes.subarray(0, start))
}
