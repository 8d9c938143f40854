// Recognises the folder that a compiled program is unpacked in. It goes by the path alone, so that it also holds in the
// program's workers and child processes, and for the folders of another user or of another version.
import { dirname } from 'node:path'
import { findUp } from '../support/folders-up.ts'
import { isOwnName } from './project.ts'

const PROGRAM_FOLDER = /^.*[\\/](?:v1[\\/]programs|zx-programs-[^\\/]+)[\\/][\da-f]{32}(?=[\\/])/

const hasPackagesAbove = new Map<string, boolean>()

/** The unpacked folder that a path is in, if it is in one. */
export function programFolderOf(path: string): string | undefined {
  return PROGRAM_FOLDER.exec(path)?.[0]
}

/** Whether Node would give a compiled program's file a package that only happens to lie above the cache. */
export function isAboveProgram(name: string, importer: string): boolean {
  const folder = programFolderOf(importer)
  if (!folder) return false
  if (!hasPackagesAbove.has(folder)) hasPackagesAbove.set(folder, Boolean(findUp(dirname(folder), 'node_modules')))
  if (!hasPackagesAbove.get(folder) || !findUp(dirname(folder), 'node_modules', name)) return false
  return !isOwnName(name, importer) && !findUp(dirname(importer), 'node_modules', name)?.startsWith(folder)
}
