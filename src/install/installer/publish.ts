// Puts a finished environment in the cache.
import { existsSync, readdirSync, readFileSync, readlinkSync, writeFileSync } from 'node:fs'
import { open } from 'node:fs/promises'
import { dirname, join, relative } from 'node:path'
import { replaceFile } from '../../os/replace-file.ts'
import { codeOf } from '../../support/errors.ts'
import { renamePatiently } from '../../support/rename.ts'
import { makeCacheArea } from '../cache.ts'
import { anyAgeMarkPath, environmentName, MANIFEST, openEnvironment, pointerPath } from '../environment.ts'
import type { Job } from '../job.ts'
import type { Lock } from '../lock.ts'

const FILES_AT_ONCE = 64
/** Some file systems cannot sync a folder, and Windows syncs only what may be written. */
const CANNOT_SYNC = /^(EINVAL|ENOTSUP|EPERM|EACCES|EISDIR|EBADF)$/

function entriesUnder(folder: string): { path: string; isLink: boolean; isFile: boolean }[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name)
    const own = { path, isLink: entry.isSymbolicLink(), isFile: entry.isFile() }
    return entry.isDirectory() ? [own, ...entriesUnder(path)] : own
  })
}

async function sync(path: string): Promise<void> {
  try {
    await using file = await open(path, process.platform === 'win32' ? 'r+' : 'r')
    await file.sync()
  } catch (error) {
    if (!CANNOT_SYNC.test(`${codeOf(error)}`)) throw error
  }
}

/** Without this, a power cut soon after the rename could leave an environment that looks whole and has empty files. */
async function syncAll(folder: string): Promise<void> {
  const paths = [folder, ...entriesUnder(folder).flatMap(({ path, isLink }) => (isLink ? [] : path))].values()
  const work = async (): Promise<void> => {
    for (const path of paths) await sync(path)
  }
  await Promise.all(Array.from({ length: FILES_AT_ONCE }, work))
}

/** Whether an environment has all that a new one has. */
function hasAllOf(fresh: string, existing: string): boolean {
  try {
    return entriesUnder(fresh).every(({ path, isLink, isFile }) => {
      const other = join(existing, relative(fresh, path))
      if (isLink) return readlinkSync(path) === readlinkSync(other)
      return isFile ? readFileSync(path).equals(readFileSync(other)) : existsSync(other)
    })
  } catch {
    return false
  }
}

/**
 * Renames a finished environment into place, and returns its name. If another installer gets there first, its
 * environment is used.
 */
export async function publish(folder: string, lock: Lock, job: Job): Promise<string> {
  const name = environmentName(lock, job.circumstances)
  const target = join(makeCacheArea('environments'), name)
  writeFileSync(join(folder, MANIFEST), JSON.stringify(lock))
  const isSound = (): boolean => Boolean(openEnvironment(name)) && (!job.isRefreshing || hasAllOf(folder, target))
  if (isSound()) return name
  await syncAll(folder)
  try {
    // Replace an existing environment that has lost files, for example to a cache cleaner.
    if (existsSync(target) && !isSound()) renamePatiently(target, `${folder}-damaged`)
    renamePatiently(folder, target)
  } catch (error) {
    if (!isSound()) throw error
  }
  await sync(dirname(target))
  return name
}

/** Makes later runs with these requests use the environment. */
export function remember(name: string, { requests, declared, circumstances }: Job): void {
  makeCacheArea('requests')
  const pointer = pointerPath(requests, circumstances, declared)
  if (!circumstances.ageLimit) writeFileSync(anyAgeMarkPath(pointer), '')
  replaceFile(pointer, JSON.stringify(name))
}
