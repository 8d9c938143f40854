import { existsSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import type { NpmConfig } from '../../../vendor/npm.ts'
import { readLimited } from '../../support/text-file.ts'
import type { Job } from '../job.ts'
import { InstallFailure } from './failure.ts'
import { type RetrySettings, retrySettings } from './retry.ts'

export interface NpmSettings {
  /** What npm's engine is given. */
  options: Record<string, unknown>
  retry: RetrySettings
  /** How long the first byte of an answer may take. */
  firstByteMilliseconds: number
  /** How long a connection may take, and how long a download that has begun may stay silent. */
  idleMilliseconds: number
  /** The environment with npm's settings in it, as npm gives it to install scripts. */
  scriptVariables: NodeJS.ProcessEnv
}

/**
 * The settings that are passed to the engine: how to reach the registry, and which versions to choose. Others, such as
 * `global` or `omit`, do not apply to a cache.
 */
const PASSED_ON =
  /^(\/\/.*|@.*:registry|registry|ca|cert|key|strictSSL|proxy|httpsProxy|noProxy|localAddress|maxSockets|before|minReleaseAgeExclude|engineStrict|legacyPeerDeps|defaultTag|replaceRegistryHost|scriptShell)$/

/** The version of npm that install scripts see in the user agent. */
const NPM_VERSION = '11.0.0'

/** The environment that npm's library reads. */
function variablesWith(registry: string | undefined): NodeJS.ProcessEnv {
  // npm_config_globalconfig is removed because it would override the --globalconfig flag below.
  const replaced = ['npm_config_globalconfig', ...(registry ? ['npm_config_registry'] : [])]
  const kept = Object.entries(process.env).filter(([name]) => !replaced.includes(name.toLowerCase()))
  return {
    npm_config_npm_version: NPM_VERSION,
    ...Object.fromEntries(kept),
    // Passed as a variable, because npm checks a URL in a flag with a function that makes Node print a warning.
    ...(registry && { npm_config_registry: registry }),
  }
}

/** npm's library reads one project's file. This adds the settings of another's, where the first has none. */
function addBeneath(config: NpmConfig, other: NpmConfig): void {
  const settingsOf = (each: NpmConfig): [string, unknown][] => Object.entries(each.data.get('project')?.data ?? {})
  // These two are one setting in two forms.
  const kindOf = (name: string): string => (name === 'before' ? 'min-release-age' : name)
  const taken = settingsOf(config).map(([name]) => kindOf(name))
  for (const [name, value] of settingsOf(other)) if (!taken.includes(kindOf(name))) config.set(name, value, 'project')
  config.setEnvs()
}

/** Reads npm's configuration with npm's library. `scratch` is an empty folder. */
export async function loadNpmSettings({ registry, npmrc, minReleaseAge }: Job, scratch: string): Promise<NpmSettings> {
  const { Config, definitions } = vendor('npm')
  const { projects = [] } = npmrc
  for (const path of [...projects, npmrc.user, npmrc.global]) {
    if (path && existsSync(path) && statSync(path).isFile() && readLimited(path).includes(0)) {
      throw new InstallFailure({ problem: `${path} is UTF-16, which npm's configuration cannot be. Save it as UTF-8.` })
    }
  }
  const flags = [
    `--userconfig=${npmrc.user}`,
    `--globalconfig=${npmrc.global ?? join(scratch, 'none')}`,
    '--no-global',
    ...(minReleaseAge === undefined ? [] : [`--min-release-age=${minReleaseAge}`]),
  ]
  const env = variablesWith(registry)
  const npmPath = npmrc.builtin ? dirname(npmrc.builtin) : scratch
  const load = async (project: string | undefined, variables: NodeJS.ProcessEnv): Promise<NpmConfig> => {
    const argv = ['', '', `--prefix=${project ? dirname(project) : scratch}`, ...flags]
    const loaded = new Config({ ...definitions, npmPath, env: variables, argv, cwd: scratch })
    await loaded.load()
    return loaded
  }
  const [nearest, ...others] = projects
  const config = await load(nearest, env)
  for (const project of others) addBeneath(config, await load(project, variablesWith(registry)))
  // npm would fall back to the public registry, and send it the names of private packages.
  const address = `${config.get('registry')}`
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address)) {
    throw new InstallFailure({
      problem: 'The configured registry is not an http or https URL. Check .npmrc and npm_config_registry.',
    })
  }
  const { before } = config.flat
  const userAgent = `${config.flat.userAgent}`.replace('npm/undefined', `npm/${NPM_VERSION}`)
  if (before instanceof Date && Number.isNaN(before.getTime())) {
    throw new InstallFailure({ problem: 'min-release-age must be a number of days, and before a date. Check .npmrc.' })
  }
  const chosen = (name: string): number | undefined => {
    const value = Number(config.get(name))
    return config.find(name) === 'default' || !(value >= 0) ? undefined : value
  }
  return {
    options: { ...Object.fromEntries(Object.entries(config.flat).filter(([name]) => PASSED_ON.test(name))), userAgent },
    retry: retrySettings(chosen),
    firstByteMilliseconds: chosen('fetch-timeout') ?? 300_000,
    idleMilliseconds: chosen('fetch-timeout') ?? 10_000,
    scriptVariables: {
      ...env,
      npm_config_user_agent: userAgent,
      npm_config_cache: `${config.get('cache')}`,
      // npm's library has set these from the flags above, or to the path of an npm that does not exist. Undo that.
      npm_config_prefix: process.env.npm_config_prefix,
      npm_config_global_prefix: undefined,
      npm_config_globalconfig: npmrc.global,
      npm_execpath: npmrc.builtin && env.npm_execpath,
    },
  }
}
