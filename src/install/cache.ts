import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { UserError } from '../support/errors.ts'
import { foldersUp } from '../support/folders-up.ts'
import { homeFolder } from '../support/home.ts'
import { renamePatiently } from '../support/rename.ts'
import { readSettingsText } from '../support/text-file.ts'

/** The first folder of every cache path. A new layout needs a new number, and zx must still read the old layout. */
const FORMAT = 'v1'

export type CacheArea = 'environments' | 'programs' | 'requests' | 'sources' | 'shims' | 'staging'

let root: string | undefined

function platformCache(): string {
  const { XDG_CACHE_HOME, LOCALAPPDATA } = process.env
  if (XDG_CACHE_HOME?.startsWith('/')) return XDG_CACHE_HOME
  if (process.platform === 'win32' && LOCALAPPDATA) return LOCALAPPDATA
  const home = homeFolder()
  if (!home) throw new UserError('there is no home folder for the cache. Set HOME, or ZX_CACHE_DIR to a folder.')
  return join(home, { win32: 'AppData/Local', darwin: 'Library/Caches' }[process.platform as string] ?? '.cache')
}

/** Fixed at first use, so that a later `cd()` or change of HOME does not move it. */
export function cacheRoot(): string {
  root ??= resolve(process.env.ZX_CACHE_DIR || join(platformCache(), 'zx'))
  return root
}

export function cachePath(area: CacheArea, ...names: string[]): string {
  return join(cacheRoot(), FORMAT, area, ...names)
}

/** What is in the cache gets run, so it must belong to this user or to root. */
export function isCacheTrusted(): boolean {
  const stats = statSync(join(cacheRoot(), FORMAT), { throwIfNoEntry: false })
  return !stats || !process.getuid || stats.uid === process.getuid() || stats.uid === 0
}

/**
 * Whether root would be creating this path inside another user's folder. That happens under `sudo -E`, where root must
 * not leave its own folders in the user's home.
 */
export function isInOthersFolder(path: string): boolean {
  if (process.getuid?.() !== 0) return false
  const owners = foldersUp(dirname(path)).map((folder) => statSync(folder, { throwIfNoEntry: false })?.uid)
  return owners.find((owner) => owner !== undefined) !== 0
}

export function makeCacheArea(area: CacheArea): string {
  mkdirSync(cachePath(area), { recursive: true, mode: 0o700 })
  return cachePath(area)
}

/** A JSON file, or nothing if it is missing or damaged. Throws only if it is too large, or not text. */
export function readJson<T>(path: string): T | undefined {
  try {
    // Asking is much cheaper than the error of a missing file.
    return existsSync(path) ? JSON.parse(readSettingsText(path)) : undefined
  } catch (error) {
    if (error instanceof UserError && !path.startsWith(root ?? '\0')) throw error
    return undefined
  }
}

export function listArea(area: CacheArea): string[] {
  return existsSync(cachePath(area)) ? readdirSync(cachePath(area)).sort() : []
}

/** The paths that have not changed for this long. An unfinished folder that old was left by a killed run. */
export function abandonedAmong(paths: string[], milliseconds: number): string[] {
  const changedAt = (path: string): number => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()
  return paths.filter((path) => Date.now() - changedAt(path) > milliseconds)
}

/** Removes only what zx made: ZX_CACHE_DIR may name a folder that holds other things. */
export function cleanCache(): void {
  const current = join(cacheRoot(), FORMAT)
  // Renamed first, so that an interrupted removal leaves nothing half usable.
  if (existsSync(current)) renamePatiently(current, `${current}.removed-${process.pid}-${Date.now()}`)
  for (const name of existsSync(cacheRoot()) ? readdirSync(cacheRoot()) : []) {
    if (name.startsWith(`${FORMAT}.removed-`)) rmSync(join(cacheRoot(), name), { recursive: true, force: true })
  }
}
