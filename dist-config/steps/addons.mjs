import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { readJson } from './paths.mjs'
import { pinnedPackage } from './pinned-package.mjs'

/** A platform's package of an addon, in the version and with the hash that package-lock.json has for it. */
function lockedPackage(name) {
  const { version, integrity } = readJson('package-lock.json').packages[`node_modules/${name}`]
  return pinnedPackage(`${name}@${version}`, integrity, /\.node$/)
}

/** The native addons that an executable carries, by asset name. `node` is its runtime, whose C library they must fit. */
export function addonsFor(target, node) {
  const [platform, arch] = target.split('-')
  if (platform !== 'linux') return {}
  const library = readFileSync(node).subarray(0, 4096).includes('ld-musl') ? 'musl' : 'linux'
  return {
    'koffi.node': readFileSync(join(lockedPackage(`@koromix/koffi-linux-${arch}`), `${library}_${arch}`, 'koffi.node')),
  }
}
