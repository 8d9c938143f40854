import { existsSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'

/** A folder and all those above it. */
export function foldersUp(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUp(dirname(folder))]
}

/** The path of this name in a folder, and in each above it. */
export function pathsUp(folder: string, ...name: string[]): string[] {
  // A `join()` for each folder would take longer than looking whether the paths exist.
  const end = join(...name)
  return foldersUp(folder).map((each) => (each.endsWith(sep) ? each : each + sep) + end)
}

/** The nearest path of this name that exists, in a folder or above it. */
export function findUp(folder: string, ...name: string[]): string | undefined {
  return pathsUp(folder, ...name).find(existsSync)
}
