import { existsSync, globSync, statSync } from 'node:fs'
import { dirname, join, posix, relative, sep } from 'node:path'
import { vendor } from '../../vendor/index.ts'
import { findUp, foldersUp } from '../support/folders-up.ts'
import { readText } from '../support/text-file.ts'
import { readJson } from './cache.ts'

export interface Manifest {
  name?: string
  version?: string
  type?: string
  exports?: unknown
  dependencies?: Record<string, unknown>
  devDependencies?: Record<string, unknown>
  optionalDependencies?: Record<string, unknown>
  peerDependencies?: Record<string, unknown>
  overrides?: Record<string, unknown>
  workspaces?: unknown
}

/** Each is read once, as by Node. */
const manifests = new Map<string, Manifest | undefined>()

export function nearestManifest(folder: string): Manifest | undefined {
  const path = findUp(folder, 'package.json')
  if (path === undefined) return undefined
  if (!manifests.has(path)) manifests.set(path, readJson(path))
  return manifests.get(path)
}

/** Whether this file would import its own package by that name. */
export function isOwnName(name: string, file: string): boolean {
  const own = nearestManifest(dirname(file))
  return own?.name === name && Boolean(own.exports)
}

/** Whether Node would find the package from this file, in a version that the range allows. */
export function projectHas(name: string, file: string, range: string | undefined): boolean {
  if (isOwnName(name, file)) return true
  const installed = findUp(dirname(file), 'node_modules', name)
  if (installed === undefined || range === undefined) return installed !== undefined
  const version = readJson<Manifest>(join(installed, 'package.json'))?.version
  return version !== undefined && vendor('semver').satisfies(version, range)
}

/**
 * Whether a settings file may be obeyed for a script. It must belong to root, to this user or to the script's owner,
 * since anyone could have put a file in /tmp. A folder of that name is no settings file.
 */
export function isTrustedFile(path: string, script: string): boolean {
  if (!existsSync(path)) return false
  const stats = statSync(path)
  const owner = [script, '.'].find(existsSync)
  return !stats.isDirectory() && [0, process.getuid?.() ?? 0, owner && statSync(owner).uid].includes(stats.uid)
}

/** The patterns for the members of a workspace, as npm, Yarn or pnpm lists them in this folder. */
function workspacePatterns(folder: string): string[] {
  const pnpm = join(folder, 'pnpm-workspace.yaml')
  const { workspaces = readYaml(pnpm) } = readJson<Manifest>(join(folder, 'package.json')) ?? {}
  const patterns: unknown = (workspaces as { packages?: unknown } | undefined)?.packages ?? workspaces
  return Array.isArray(patterns) ? patterns.map((each) => `${each}`.replace(/^(!?)\.?\/+|\/+$/g, '$1')) : []
}

export function readYaml(path: string): unknown {
  try {
    return existsSync(path) ? vendor('yaml').parse(readText(path)) : undefined
  } catch {
    // The file is a package manager's, which says what is wrong with it.
    return undefined
  }
}

function isMember(folder: string, root: string): boolean {
  const patterns = workspacePatterns(root)
  if (patterns.length === 0) return false
  const way = relative(root, folder).replaceAll(sep, '/')
  const last = patterns.findLast((pattern) => posix.matchesGlob(way, pattern.replace(/^!/, '')))
  return last !== undefined && !last.startsWith('!')
}

/** The folders that npm would take its settings from here: the nearest project, and then the root of its workspace. */
export function projectFolders(from: string): string[] {
  const marks = ['package.json', 'node_modules']
  const project = foldersUp(from).find((folder) => marks.some((name) => existsSync(join(folder, name))))
  if (project === undefined) return []
  const root = foldersUp(project)
    .slice(1)
    .find((folder) => isMember(project, folder))
  return root === undefined ? [project] : [project, root]
}

/** The names of the packages of the workspace that a folder is in. */
export function workspaceNames(from: string): unknown[] {
  const root = projectFolders(from).at(-1)
  const patterns = root === undefined ? [] : workspacePatterns(root).filter((each) => !each.startsWith('!'))
  const manifests = patterns.flatMap((each) =>
    globSync(`${each}/package.json`, { cwd: root, exclude: ['**/node_modules/**'] }),
  )
  return manifests.map((path) => readJson<Manifest>(join(root ?? '', path))?.name)
}
