import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { Fail } from '../support/fail.ts'

/** Why commands cannot run in a folder, if they cannot. */
export function folderProblem(folder: string): string | undefined {
  try {
    return statSync(folder).isDirectory() ? undefined : `The working directory '${folder}' is not a directory.`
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
