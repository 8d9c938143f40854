import { vendor } from '../../../vendor/index.ts'
import type { Target } from '../environment.ts'

/** Makes npm's engine choose and check packages as it would on `target`. */
export function installFor({ os, cpu, libc }: Target): void {
  Object.assign(vendor('npm').enginePlatform, {
    os: () => os,
    cpu: () => cpu,
    libc: () => (os === 'linux' ? (libc ?? 'glibc') : undefined),
  })
}
