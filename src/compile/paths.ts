import { readdirSync } from 'node:fs'
import { dirname, isAbsolute, join, relative, sep } from 'node:path'
import { UserError } from '../support/errors.ts'

export function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path)
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way)
}

/** A path as the user would write it. */
export function shown(path: string): string {
  return isInside(process.cwd(), path) ? relative(process.cwd(), path) || '.' : path
}

export const toPosix = (path: string): string => path.split(sep).join('/')

/** The deepest folder that holds both. */
export function commonFolder(first: string, second: string): string {
  if (isInside(first, second)) return first
  if (dirname(first) === first) throw new UserError(`cannot carry ${second} with the script: they are on two drives`)
  return commonFolder(dirname(first), second)
}

/** What a folder holds, less git's and a package manager's folders. Nothing if it cannot be read. */
export function entriesOf(folder: string): { path: string; isFolder: boolean }[] {
  try {
    return readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => name !== 'node_modules' && name !== '.git')
      .map((entry) => ({ path: join(folder, entry.name), isFolder: entry.isDirectory() }))
  } catch {
    return []
  }
}

export function filesUnder(folder: string): string[] {
  return entriesOf(folder).flatMap(({ path, isFolder }) => (isFolder ? filesUnder(path) : path))
}
