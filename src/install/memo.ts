import { statSync } from 'node:fs'
import { replaceFile } from '../os/replace-file.ts'
import { cachePath, isCacheTrusted, isInOthersFolder, makeCacheArea, readJson } from './cache.ts'
import { digest } from './digest.ts'

interface Memo<T> {
  stamp: string
  value: T
}

/** A file that a result depends on, with its size and times. */
export type Stamp = [path: string, state: string]

export function stampOf(path: string): Stamp {
  const stats = statSync(path, { throwIfNoEntry: false })
  return [path, `${stats?.size} ${stats?.mtimeMs} ${stats?.ctimeMs}`]
}

export function areUnchanged(stamps: Stamp[]): boolean {
  return stamps.every(([path, state]) => stampOf(path)[1] === state)
}

function quietly<T>(attempt: () => T): T | undefined {
  try {
    return attempt()
  } catch {
    // The memo only saves time, so a cache that is unusable is no error.
    return undefined
  }
}

/** Caches the result of `make()` on disk under `name`, until `input` or zx changes, or `isFresh` says no. A hit saves loading a parser. */
export function remember<T>(name: string, input: string, make: () => T, isFresh = (_: T): boolean => true): T {
  const stamp = `${BUILD.id} ${digest(input)}`
  const path = quietly(() => (isCacheTrusted() ? cachePath('sources', `${digest(name)}.json`) : undefined))
  const memo = path === undefined ? undefined : readJson<Memo<T>>(path)
  if (memo?.stamp === stamp && isFresh(memo.value)) return memo.value
  const value = make()
  quietly(() => {
    if (path === undefined || isInOthersFolder(path)) return
    makeCacheArea('sources')
    replaceFile(path, JSON.stringify({ stamp, value }))
  })
  return value
}
