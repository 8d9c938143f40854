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
import { abandonedAmong, cachePath, isCacheTrusted, isInOthersFolder, readJson } from '../install/cache.ts'
import { readProc } from '../os/process-table.ts'
import { catchSignals, holdSignals } from '../signals/signals.ts'
import { renamePatiently } from '../support/rename.ts'
import { reasonOf } from '../support/text-file.ts'
import { extractArchive, readIndex, verifyArchive } from './archive.ts'
import type { ArchiveEntry } from './format.ts'
import { type Payload, ProgramError } from './payload.ts'

const DRAFT_PREFIX = 'unpacking-'
const ABANDONED_AFTER_MILLISECONDS = 60 * 60 * 1000

/** Up to this many entries, each is checked at every start. */
const FEW_ENTRIES = 200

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

/**
 * The entries that are no longer unpacked. A program may edit its own files, so contents are not compared: only a file
 * that is missing, or that a crash has left empty, counts as damage.
 */
function lostEntries(entries: ArchiveEntry[], folder: string): ArchiveEntry[] {
  return entries.filter((entry) => {
    const stats = lstatSync(join(folder, entry.path), { throwIfNoEntry: false })
    return stats === undefined || (entry.kind === 'file' && entry.size > 0 && stats.size === 0)
  })
}

/**
 * What changes when a file may have been lost: the time of its folder or, after a crash, the boot. It is far quicker to
 * read than every file's state.
 */
function stateOf(folder: string, folders: string[]): string {
  const times = folders.map((each) => lstatSync(join(folder, each), { throwIfNoEntry: false })?.mtimeMs)
  return `${readProc('sys/kernel/random/boot_id')} ${times}`
}

/** Removes the half-unpacked folders that killed runs have left. */
function sweep(shelf: string): void {
  const drafts = readdirSync(shelf)
    .filter((name) => name.startsWith(DRAFT_PREFIX))
    .map((name) => join(shelf, name))
  for (const path of abandonedAmong(drafts, ABANDONED_AFTER_MILLISECONDS)) remove(path)
}

/** Moves single entries into place, so that what the program has written beside them stays, and it can go on running. */
function putBack(entries: ArchiveEntry[], from: string, folder: string): void {
  for (const { kind, path } of entries) {
    mkdirSync(join(folder, kind === 'folder' ? path : dirname(path)), { recursive: true })
    if (kind !== 'folder') renamePatiently(join(from, path), join(folder, path))
  }
}

/** Unpacks into a draft folder and renames it into place. If another process gets there first, its files are used. */
function publish(payload: Payload, entries: ArchiveEntry[], folder: string): void {
  const shelf = dirname(folder)
  const release = holdSignals()
  // The files' modes must not depend on the run that happens to be first. The shelf is private.
  const umask = process.umask(0o022)
  let draft: string | undefined
  try {
    mkdirSync(shelf, { recursive: true, mode: 0o700 })
    sweep(shelf)
    draft = mkdtempSync(join(shelf, DRAFT_PREFIX))
    const fresh = join(draft, 'new')
    extractArchive(payload, fresh, folder)
    if (existsSync(folder)) putBack(lostEntries(entries, folder), fresh, folder)
    else renamePatiently(fresh, folder)
  } catch (error) {
    if (lostEntries(entries, folder).length > 0) throw error
  } finally {
    process.umask(umask)
    if (draft) remove(draft)
    release()
  }
}

function unpackOnto(shelf: string, payload: Payload): string {
  const { manifest, identity } = payload
  const folder = join(shelf, `${manifest.archiveDigest}`.slice(0, 32))
  // Reading all of a large archive takes long, so that is done once for each copy of the executable.
  const stampPath = join(folder, `verified-${identity}`)
  const stamp = readJson<{ folders?: string[]; state?: string }>(stampPath)
  if (stamp?.folders && stamp.state === stateOf(folder, stamp.folders)) return folder
  if (!stamp) verifyArchive(payload)
  const { entries } = readIndex(payload)
  if (lostEntries(entries, folder).length > 0) publish(payload, entries, folder)
  else if (stamp && entries.length <= FEW_ENTRIES) return folder
  try {
    // Made first, since that changes the time of its folder.
    writeFileSync(stampPath, '{}')
    const folders = [...new Set(entries.map(({ path }) => dirname(path)))]
    if (entries.length > FEW_ENTRIES)
      writeFileSync(stampPath, JSON.stringify({ folders, state: stateOf(folder, folders) }))
  } catch {
    // The stamp only saves time, so a read-only cache that has the files can still be used.
  }
  return folder
}

/** The folder with the archive's files, which are unpacked only if they are not there yet. */
export function unpack(payload: Payload): string {
  const reasons: string[] = []
  for (const shelf of [cacheShelf, temporaryShelf]) {
    try {
      return realpathSync.native(unpackOnto(shelf(), payload))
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
