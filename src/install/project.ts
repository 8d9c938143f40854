import { dirname, join } from 'node:path'
import { vendor } from '../../vendor/index.ts'
import { findUp } from '../support/folders-up.ts'
import { readJson } from './cache.ts'

interface Manifest {
  name?: string
  version?: string
  type?: string
  exports?: unknown
  dependencies?: Record<string, unknown>
  devDependencies?: Record<string, unknown>
  optionalDependencies?: Record<string, unknown>
}

export function nearestManifest(folder: string): Manifest | undefined {
  const path = findUp(folder, 'package.json')
  return path === undefined ? undefined : readJson(path)
}

/** Whether Node would find the package from this file, in a version that the range allows. */
export function projectHas(name: string, file: string, range: string | undefined): boolean {
  const own = nearestManifest(dirname(file))
  if (own?.name === name && own.exports) return true
  const installed = findUp(dirname(file), 'node_modules', name)
  if (installed === undefined || range === undefined) return installed !== undefined
  const version = readJson<Manifest>(join(installed, 'package.json'))?.version
  return version !== undefined && vendor('semver').satisfies(version, range)
}
