import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { extract } from 'tar'
import { fromRoot } from './paths.mjs'

/**
 * The folder with the `wanted` files of a package, fetched with `npm pack` and checked against its hash. It cannot be a
 * dependency: npm installs no package of another platform, and a runtime would put its `node` on the user's PATH.
 */
export function pinnedPackage(spec, pinnedHash, wanted) {
  const folder = fromRoot('.build', 'runtimes', spec)
  if (existsSync(folder)) return folder
  mkdirSync(dirname(folder), { recursive: true })
  const scratch = mkdtempSync(`${folder}-`)
  try {
    const args = ['pack', spec, '--json', '--dry-run=false', '--pack-destination=.', '--prefer-offline']
    const packed = execFileSync('npm', args, { cwd: scratch, shell: process.platform === 'win32', maxBuffer: 2 ** 26 })
    const file = join(scratch, Object.values(JSON.parse(packed))[0].filename)
    const hash = `sha512-${createHash('sha512').update(readFileSync(file)).digest('base64')}`
    if (hash !== pinnedHash) throw new Error(`${spec} has the hash ${hash}, and not the pinned one`)
    extract({ file, cwd: scratch, sync: true, filter: (path) => wanted.test(path) })
    renameSync(join(scratch, 'package'), folder)
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
  return folder
}
