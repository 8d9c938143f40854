import { accessSync, constants, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { codeOf } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'

/** Why commands cannot run in a folder, if they cannot. */
export function folderProblem(folder: string): string | undefined {
  try {
    if (!statSync(folder).isDirectory()) return `The working directory '${folder}' is not a directory.`
    if (!isCurrentFolder(folder)) accessSync(folder, constants.X_OK)
    return undefined
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    return `The working directory '${folder}' ${code === 'ENOENT' ? 'does not exist' : `cannot be entered (${code})`}.`
  }
}

/** The absolute path of `dir`. Throws if commands cannot run there. */
export function checkedFolder(from: string, dir: string): string {
  const folder = resolve(from, dir)
  const problem = folderProblem(folder)
  if (problem) throw new Fail(problem)
  return folder
}

function isCurrentFolder(folder: string): boolean {
  try {
    return folder === process.cwd()
  } catch {
    return false
  }
}

/** The `cwd` for a new process. It is unset if the script is in that folder but may not enter it, as after `su`. */
export function startFolderFor(folder: string): string | undefined {
  try {
    accessSync(folder, constants.X_OK)
    return folder
  } catch (error) {
    return codeOf(error) === 'EACCES' && isCurrentFolder(folder) ? undefined : folder
  }
}
