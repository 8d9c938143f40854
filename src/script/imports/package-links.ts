// Some file systems of Windows, such as exFAT and network drives, have no links at all. There, a compiled program puts a
// small file in the place of each link from one node_modules to another, and zx's resolver follows it. A copy of the
// package would not find its dependencies.
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { foldersUp } from '../../support/folders-up.ts'

const START = 'zx finds this package in the node_modules of '
const PACKAGE = /^(.*)[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)$/

/** Writes such a file at `path`. Returns false if `target` is not a package of the same name in a node_modules. */
export function writePackageLink(target: string, path: string): boolean {
  const [, folder, name] = PACKAGE.exec(target) ?? []
  if (name === undefined || name !== PACKAGE.exec(path)?.[2]) return false
  // The attempt at a junction may have left an empty folder.
  rmSync(path, { recursive: true, force: true })
  writeFileSync(path, START + folder)
  return true
}

/** The folder whose node_modules has the package, if the nearest entry of its name is such a file. */
export function followPackageLink(name: string, importer: string): string | undefined {
  if (process.platform !== 'win32') return undefined
  for (const folder of foldersUp(dirname(importer))) {
    const path = join(folder, 'node_modules', name)
    const stats = statSync(path, { throwIfNoEntry: false })
    if (!stats) continue
    const text = stats.isFile() ? readFileSync(path, 'utf8') : ''
    return text.startsWith(START) ? text.slice(START.length) : undefined
  }
  return undefined
}
