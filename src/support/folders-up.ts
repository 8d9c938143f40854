import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'

/** A folder and all those above it. */
export function foldersUp(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...foldersUp(dirname(folder))]
}

/** The nearest path of this name that exists, in a folder or above it. */
export function findUp(folder: string, ...name: string[]): string | undefined {
  return foldersUp(folder)
    .map((each) => join(each, ...name))
    .find(existsSync)
}
