// Unpacks a compiled program's files to the disk, since addons, child processes and shell commands need real files.

import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { atClose } from '../ending/ending.ts'
import { abandonedAmong, cachePath, isCacheTrusted, isInOthersFolder } from '../install/cache.ts'
import { catchSignals, holdSignals } from '../signals/signals.ts'
import { renamePatiently } from '../support/rename.ts'
import { reasonOf } from '../support/text-file.ts'
import { extractArchive, readIndex, verifyArchive } from './archive.ts'
import { type Payload, ProgramError } from './payload.ts'

const DRAFT_PREFIX = 'unpacking-'
const ABANDONED_AFTER_MILLISECONDS = 60 * 60 * 1000

/** A place to unpack into. */
interface Shelf {
  /** Returns the folder, or throws if it cannot be used. */
  open(): string
  /** Set where a cleaner of temporary files may delete single files, so that each run must check for all of them. */
  losesFiles: boolean
}

const remove = (path: string): void => rmSync(path, { recursive: true, force: true })

function cacheShelf(): string {
  const folder = cachePath('programs')
  if (!isCacheTrusted() || (!existsSync(folder) && isInOthersFolder(folder)))
    throw new Error('it belongs to another user')
  return folder
}

/** A per-user folder in the temporary folder. If it is not private to this user, a new folder serves this run alone. */
function temporaryShelf(): string {
  const folder = join(tmpdir(), `zx-programs-${process.getuid?.() ?? 'user'}`)
  mkdirSync(folder, { recursive: true, mode: 0o700 })
  const stats = lstatSync(folder)
  const isPrivate = !process.getuid || (stats.uid === process.getuid() && (stats.mode & 0o077) === 0)
  if (stats.isDirectory() && isPrivate) return folder
  const own = mkdtempSync(`${folder}-`)
  catchSignals()
  atClose('drafts', () => remove(own))
  return own
}

const SHELVES: Shelf[] = [
  { open: cacheShelf, losesFiles: false },
  { open: temporaryShelf, losesFiles: true },
]

/**
 * Whether all files are still unpacked. A program may edit its own files, so contents are not compared: only a file
 * that is missing, or that a crash has left empty, counts as damage.
 */
function isWhole(payload: Payload, folder: string): boolean {
  return readIndex(payload).entries.every((entry) => {
    const stats = lstatSync(join(folder, entry.path), { throwIfNoEntry: false })
    return stats !== undefined && (entry.kind !== 'file' || entry.size === 0 || stats.size > 0)
  })
}

/** Removes the half-unpacked folders that killed runs have left. */
function sweep(shelf: string): void {
  const drafts = readdirSync(shelf)
    .filter((name) => name.startsWith(DRAFT_PREFIX))
    .map((name) => join(shelf, name))
  for (const path of abandonedAmong(drafts, ABANDONED_AFTER_MILLISECONDS)) remove(path)
}

/** Unpacks into a draft folder and renames it into place. If another process gets there first, its files are used. */
function publish(payload: Payload, folder: string): void {
  const shelf = dirname(folder)
  mkdirSync(shelf, { recursive: true, mode: 0o700 })
  sweep(shelf)
  const release = holdSignals()
  const draft = mkdtempSync(join(shelf, DRAFT_PREFIX))
  try {
    extractArchive(payload, join(draft, 'new'), folder)
    if (existsSync(folder) && !isWhole(payload, folder)) renamePatiently(folder, join(draft, 'damaged'))
    renamePatiently(join(draft, 'new'), folder)
  } catch (error) {
    if (!isWhole(payload, folder)) throw error
  } finally {
    remove(draft)
    release()
  }
}

function unpackOnto({ open, losesFiles }: Shelf, payload: Payload): string {
  const { manifest, identity } = payload
  const folder = join(open(), `${manifest.archiveDigest}`.slice(0, 32))
  // Reading all of a large archive takes long, so that is done once for each copy of the executable.
  const stamp = join(folder, `verified-${identity}`)
  if (existsSync(stamp) && (losesFiles ? isWhole(payload, folder) : existsSync(join(folder, manifest.entry))))
    return folder
  verifyArchive(payload)
  if (!isWhole(payload, folder)) publish(payload, folder)
  try {
    writeFileSync(stamp, '')
  } catch {
    // The stamp only saves time, so a read-only cache that has the files can still be used.
  }
  return folder
}

/** The folder with the archive's files, which are unpacked only if they are not there yet. */
export function unpack(payload: Payload): string {
  const reasons: string[] = []
  for (const shelf of SHELVES) {
    try {
      return realpathSync.native(unpackOnto(shelf, payload))
    } catch (error) {
      if (error instanceof ProgramError) throw error
      reasons.push(reasonOf(error))
    }
  }
  throw new ProgramError(
    `cannot unpack its files into the cache (${reasons[0]}) or into ${tmpdir()} (${reasons[1]})\n` +
      '    Set ZX_CACHE_DIR or TMPDIR to a folder that can be written.',
  )
}
