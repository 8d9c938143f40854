// The format of a compiled executable. It is a copy of zx followed by the payload: the archive, then the manifest. The
// slot, a fixed-size asset inside zx, records where the payload is. Because the slot is not at the end, a truncated
// file reports that it is damaged, and does not run as plain zx.
import type { Target } from '../install/environment.ts'
import type { CompiledModule, Source } from '../script/source.ts'
import type { CompatMode } from '../support/compat.ts'

/** A change to anything in this file that an older reader would misread takes a new number. */
export const PAYLOAD_FORMAT = 1

/** The asset that holds the slot: a marker and then JSON, padded with spaces. The build writes it. */
export const SLOT_ASSET = 'slot'
export const SLOT_BYTES = 512

/** The text by which the slot is found. It is joined at run time, so that it occurs only once in the executable. */
export function slotMarker(): string {
  return ['zx', 'program', 'slot', 'c41e7a90'].join(':')
}

/** Where the payload lies. */
export interface PayloadPlace {
  format: number
  /** The size of zx itself. */
  start: number
  archiveBytes: number
  manifestBytes: number
  manifestDigest: string
}

export interface Slot {
  /** These tell whether a `--base` is the same zx, and which platform it is for. */
  version: string
  build: string
  target: Target
  /** Only a compiled executable has it. */
  payload?: PayloadPlace
}

/** All that a run needs before it looks at the archive. */
export interface Manifest {
  /** The script's path in the archive or, if there is no archive, its name. */
  entry: string
  language: Source['language']
  /** The script, ready to run. A large one is only in the archive. */
  module?: CompiledModule
  hasTypes: boolean
  /** The flags from the `--compile` command line that affect how the script runs. */
  flags: Record<string, string | boolean | string[]>
  /** The mode to use unless `flags` or `ZX_COMPAT` names one. */
  compat: CompatMode
  /** Set if the file of `--env` is in the archive. */
  envFile?: string
  /** The SHA-256 of the archive, which also names the folder that it is unpacked into. */
  archiveDigest?: string
  /** The folders in the archive that hold packages' programs. */
  programFolders: string[]
  /** The same for programs that come after the system's. */
  lastProgramFolders?: string[]
}

/**
 * The archive is the length of its index in four bytes, that index as JSON, and then each file's bytes in turn. Paths
 * are relative, with `/`.
 */
export type ArchiveEntry =
  | { kind: 'file'; path: string; size: number; isExecutable: boolean }
  | { kind: 'link'; path: string; target: string }
  | { kind: 'folder'; path: string }

export function parseSlot(bytes: Buffer): Slot {
  return JSON.parse(bytes.toString('utf8', slotMarker().length))
}

export function formatSlot(slot: Slot): Buffer {
  return Buffer.from((slotMarker() + JSON.stringify(slot)).padEnd(SLOT_BYTES))
}
