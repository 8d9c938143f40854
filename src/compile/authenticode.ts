// The signature of a Windows program. It lies at the end of the file, and the header points to it.

const PE_HEADER_POINTER = 0x3c
/** From the start of the PE header, in a 64-bit program. */
const CHECKSUM = 24 + 64
const CERTIFICATE_TABLE = 24 + 112 + 4 * 8

/**
 * Removes the signature, if there is one, and gives what is left of `bytes`. After any change to the program, Windows
 * and the signing tools would take it for a damaged one. Gives `undefined` if something follows the signature.
 */
export function withoutAuthenticode(bytes: Buffer): Buffer | undefined {
  if (bytes.toString('latin1', 0, 2) !== 'MZ') return bytes
  const header = bytes.readUInt32LE(PE_HEADER_POINTER)
  const entry = header + CERTIFICATE_TABLE
  const [start, size] = [bytes.readUInt32LE(entry), bytes.readUInt32LE(entry + 4)]
  if (size === 0) return bytes
  if (start + size !== bytes.length) return undefined
  bytes.fill(0, entry, entry + 8)
  // Zero stands for no checksum, which Windows accepts in a program.
  bytes.writeUInt32LE(0, header + CHECKSUM)
  return bytes.subarray(0, start)
}
