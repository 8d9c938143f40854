// The packages in a project's own node_modules, whole, with all that they depend on.
import { existsSync, realpathSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { readJson } from '../install/cache.ts'
import { nearestManifest } from '../install/project.ts'
import { findUp } from '../support/folders-up.ts'
import type { Cargo } from './cargo.ts'
import { isInside, toPosix } from './paths.ts'

interface PackageManifest {
  name?: string
  version?: string
  bin?: string | Record<string, string>
  os?: unknown
  cpu?: unknown
  dependencies?: object
  optionalDependencies?: object
  peerDependencies?: object
}

/** An installed package. `path` is where Node finds it, which with pnpm or a workspace is a link to `real`. */
export interface InstalledPackage {
  name: string
  path: string
  real: string
  manifest: PackageManifest
}

/** Files that may hold a registry's token. */
const REGISTRY_SETTINGS = /^\.(npmrc|yarnrc(\.yml)?)$/
const BUILD_RECORD = /^(.*\/build)\/(?:config\.gypi|node_gyp_bins|.*(?:Makefile|\.mk|\.o|\/\.deps))$/
const ENV_FILE = /^\.env(\..*)?$/
const EXAMPLE_FILE = /\.(example|sample|template|dist|defaults)$/
/** The folder of a package that a package manager has installed, as opposed to one that is linked from a workspace. */
const INSTALLED_FOLDER = /[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/@][^\\/]*$/

/** A file of a package that is not carried, and that the user should be told of. */
export interface Omission {
  path: string
  reason: string
}

export function findInstalled(name: string, from: string): InstalledPackage | undefined {
  const path = findUp(from, 'node_modules', name)
  if (path === undefined) return undefined
  const real = realpathSync(path)
  return { name, path, real, manifest: readJson(join(real, 'package.json')) ?? {} }
}

/** The installed package that a path is part of, if it is in a node_modules. */
export function packageAround(path: string): InstalledPackage | undefined {
  const [, folder, name] = /^(.*)\/node_modules\/((?:@[^/]+\/)?[^/@.][^/]*)(?:\/|$)/.exec(toPosix(path)) ?? []
  return name === undefined ? undefined : findInstalled(name, resolve(folder || '/'))
}

/** The installed packages that the package.json of a folder lists under a field. */
export function declaredPackages(folder: string, field: 'dependencies' | 'devDependencies'): InstalledPackage[] {
  const names = Object.keys(nearestManifest(folder)?.[field] ?? {})
  return names.filter((name) => !/^y?zx$/.test(name)).flatMap((name) => findInstalled(name, folder) ?? [])
}

/** Packages and all that they depend on. `undeclared` gives what one needs besides what its package.json says. */
export function closureOf(
  starts: InstalledPackage[],
  undeclared = (_: InstalledPackage): InstalledPackage[] => [],
): InstalledPackage[] {
  const found = new Map(starts.map((each) => [each.path, each]))
  for (const current of found.values()) {
    const { real, manifest } = current
    const { dependencies, optionalDependencies, peerDependencies } = manifest
    // zx is the executable itself.
    const names = Object.keys({ ...dependencies, ...optionalDependencies, ...peerDependencies }).filter(
      (name) => name !== 'zx',
    )
    for (const each of [...names.flatMap((name) => findInstalled(name, real) ?? []), ...undeclared(current)])
      if (!found.has(each.path)) found.set(each.path, each)
  }
  return [...found.values()]
}

/** What node-gyp leaves beside an addon. It is of no use at run time, and is full of this machine's paths. */
export function isBuildRecord(path: string): boolean {
  const [, build] = BUILD_RECORD.exec(toPosix(path)) ?? []
  return build !== undefined && existsSync(join(build, 'config.gypi'))
}

/** Whether a path in a package was made by git or by a package manager, and is no part of the package. */
function isBookkeeping(path: string, root: string): boolean {
  const modules = join(root, 'node_modules')
  if (isBuildRecord(path)) return true
  if (INSTALLED_FOLDER.test(root))
    return path === join(root, '.git') || (basename(dirname(path)) === 'node_modules' && basename(path).startsWith('.'))
  // A workspace's node_modules has its development tools too. The packages that it needs are added one by one.
  return path === modules || basename(path) === '.git'
}

/** A workspace's package may keep secrets anywhere beside its code. In an installed one, such files are its content. */
function mayHoldSecret(path: string, root: string): boolean {
  const name = basename(path)
  if (INSTALLED_FOLDER.test(root)) return REGISTRY_SETTINGS.test(name) && INSTALLED_FOLDER.test(dirname(path))
  return REGISTRY_SETTINGS.test(name) || (ENV_FILE.test(name) && !EXAMPLE_FILE.test(name))
}

/** Adds a package's files, and returns those that it left out. */
export function addPackage(cargo: Cargo, { name, path, real }: InstalledPackage): Omission[] {
  // Node gets to it from somewhere below the folder that has the node_modules.
  cargo.passThrough(resolve(path, ...name.split('/').map(() => '..'), '..'))
  const omissions: Omission[] = []
  if (path !== real) cargo.addLink(path, real)
  cargo.addFolder(real, {
    skips(each) {
      const isSecret = mayHoldSecret(each, real)
      if (isSecret) omissions.push({ path: each, reason: 'it may hold a secret. To carry it, name it with --include.' })
      return isSecret || isBookkeeping(each, real)
    },
    onLink(each, target) {
      const isKept = target !== undefined && isInside(real, target)
      if (!isKept) omissions.push({ path: each, reason: 'it is a link to nothing in its package.' })
      return isKept
    },
  })
  return omissions
}

/** The files of a package's programs, by name. */
export function programsOf({ name, real, manifest: { bin = {} } }: InstalledPackage): [name: string, file: string][] {
  const named = typeof bin === 'string' ? { [name]: bin } : bin
  return Object.entries(named).map(([program, file]) => [basename(program), resolve(real, file)])
}
