import { accessSync, constants, statSync } from 'node:fs'
import { delimiter, isAbsolute, resolve, sep } from 'node:path'

export function isExecutable(file: string): boolean {
  try {
    if (!statSync(file, { throwIfNoEntry: false })?.isFile()) return false
    accessSync(file, constants.X_OK)
    return true
  } catch {
    return false
  }
}

/** The key of PATH in a copied environment, which on Windows may be spelled in any case. */
export function pathKey(env: NodeJS.ProcessEnv): string {
  return (process.platform === 'win32' && Object.keys(env).findLast((key) => /^path$/i.test(key))) || 'PATH'
}

/** Looks for one of zx's own tools. Relative entries of PATH are passed over: they depend on the folder. */
export function findProgram(name: string, searchPath: string | undefined): string | undefined {
  const file = process.platform === 'win32' ? `${name}.exe` : name
  // Normalising every entry would take longer than the search does.
  const hasIt = (each: string): boolean => isAbsolute(each) && isExecutable(`${each}${sep}${file}`)
  const folder = (searchPath ?? '').split(delimiter).find(hasIt)
  return folder && (folder.includes('..') ? `${folder}${sep}${file}` : resolve(folder, file))
}

/** A tool of the system, wherever PATH points. */
export function findSystemProgram(name: string): string | undefined {
  return findProgram(name, '/usr/bin:/bin') ?? findProgram(name, process.env.PATH)
}
