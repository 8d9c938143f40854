import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Fail } from '../../support/fail.ts'
import { CONTEXT_FOLDER, type Settings } from './options.ts'

/** The absolute folder that commands with these settings run in. */
export function folderOf(settings: Settings): string {
  const cwd: string | URL = settings.cwd || settings[CONTEXT_FOLDER]
  // zx's types allow only text, but it hands the option to `spawn`, which takes a URL too.
  return resolve(typeof cwd === 'object' ? fileURLToPath(cwd) : cwd)
}

/** Why commands cannot run in a folder, if they cannot. */
export function folderProblem(folder: string): string | undefined {
  try {
    return statSync(folder).isDirectory() ? undefined : `The working directory '${folder}' is not a directory.`
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException
    return `The working directory '${folder}' ${code === 'ENOENT' ? 'does not exist' : `cannot be entered (${code})`}.`
  }
}

export function checkedFolder(from: string, dir: string): string {
  const folder = resolve(from, dir)
  const problem = folderProblem(folder)
  if (problem) throw new Fail(problem)
  return folder
}
