import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import { readLimited } from '../../support/text-file.ts'
import type { Job } from '../job.ts'
import { npmVariable, userNpmrc } from '../npmrc.ts'
import { InstallFailure } from './failure.ts'

export interface NpmSettings {
  /** What npm's engine is given. */
  options: Record<string, unknown>
  retries: number
  /** How long a download may stay silent. */
  idleMilliseconds: number
}

/** How to reach the registry and what to pick from it. Settings such as `global` or `omit` do not apply to a cache. */
const PASSED_ON =
  /^(\/\/.*|@.*:registry|registry|ca|cert|key|strictSSL|proxy|httpsProxy|noProxy|localAddress|maxSockets|before|legacyPeerDeps|replaceRegistryHost)$/

/** Reads npm's configuration with npm's library. `scratch` is an empty folder. */
export async function loadNpmSettings({ registry, npmrc }: Job, scratch: string): Promise<NpmSettings> {
  const { Config, definitions } = vendor('npm')
  for (const path of [npmrc, userNpmrc()]) {
    if (path && existsSync(path) && readLimited(path).includes(0)) {
      throw new InstallFailure({ problem: `${path} is UTF-16, which npm's configuration cannot be. Save it as UTF-8.` })
    }
  }
  const flags = [
    `--prefix=${npmrc ? join(npmrc, '..') : scratch}`,
    `--userconfig=${userNpmrc()}`,
    `--globalconfig=${npmVariable('globalconfig') || join(scratch, 'none')}`,
    '--no-global',
    ...(registry ? [`--registry=${registry}`] : []),
  ]
  const config = new Config({ ...definitions, npmPath: scratch, env: { ...process.env }, argv: ['', '', ...flags] })
  await config.load()
  // npm would fall back to the public registry, and send it the names of private packages.
  const address = `${config.get('registry')}`
  if (!/^https?:\/\//.test(address) || !URL.canParse(address)) {
    throw new InstallFailure({
      problem: 'The configured registry is not an http or https URL. Check .npmrc and npm_config_registry.',
    })
  }
  const chosen = (name: string, fallback: number): number =>
    config.find(name) === 'default' ? fallback : Number(config.get(name))
  return {
    options: Object.fromEntries(Object.entries(config.flat).filter(([name]) => PASSED_ON.test(name))),
    retries: chosen('fetch-retries', 2),
    idleMilliseconds: chosen('fetch-timeout', 10_000),
  }
}
