import { vendor } from '../../vendor/index.ts'
import type { JobFailure } from './job.ts'
import type { Lock } from './lock.ts'
import { isSwitchedOn, type Npmrc } from './npmrc.ts'

export function engineProblem(range: string): string {
  return `It needs Node ${range}, this zx is Node ${process.versions.node}, and engine-strict is set. Pin a version that fits, or unset engine-strict.`
}

/** Applies `engine-strict` to a cached environment, which may have been installed without that setting. */
export function engineFailure({ packages }: Lock, { layers }: Npmrc): JobFailure | undefined {
  if (!isSwitchedOn(layers, 'engine-strict')) return undefined
  for (const [location, { engines, optional, inBundle }] of Object.entries(packages)) {
    const range = (engines as { node?: string } | undefined)?.node
    if (!range || optional || inBundle) continue
    if (!vendor('semver').satisfies(process.version, range, { includePrerelease: true }))
      return { name: location.split('node_modules/').at(-1), problem: engineProblem(range) }
  }
  return undefined
}
