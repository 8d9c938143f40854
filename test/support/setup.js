import { chmodSync, copyFileSync, mkdirSync, mkdtempSync, readdirSync, realpathSync, symlinkSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fromRoot } from '../../dist-config/steps/paths.mjs'

const HIDDEN = /^(node|nodejs|npm|npx|corepack|zx|yzx|mzx)$/

/** Makes the folder that all tests work in, with a PATH that has the system's tools, but no node and no npm. */
export function makeRoot(project) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'zx-test-')))
  chmodSync(root, 0o755)
  const tools = join(root, 'bin')
  mkdirSync(tools)
  const programs = new Map(
    ['/bin', '/usr/bin'].flatMap((folder) => readdirSync(folder).map((name) => [name, join(folder, name)])),
  )
  for (const [name, path] of programs) if (!HIDDEN.test(name)) symlinkSync(path, join(tools, name))
  project.provide('root', root)
  // This can take long, and vitest is waiting for its last worker meanwhile.
  return { tools, remove: () => rm(root, { recursive: true, force: true }) }
}

export default function setup(project) {
  const { tools, remove } = makeRoot(project)
  // A copy, so that it cannot lean on anything in the checkout.
  copyFileSync(fromRoot('dist', 'zx'), join(tools, 'zx'))
  for (const name of ['yzx', 'mzx']) symlinkSync('zx', join(tools, name))
  return remove
}
