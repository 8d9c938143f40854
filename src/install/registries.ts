import DEFAULT_REGISTRY from '../../vendor/npm/default-registry.cjs'
import type { Lock } from './lock.ts'
import { bareValue, type Npmrc, npmrcText, settingOf, withVariables } from './npmrc.ts'

/** The lines that set a registry. As in npm, a setting's name may be in quotes, and may hold a variable. */
function registryLines(text: string): string[] {
  return text
    .split(/[\r\n]+/)
    .map((line) => withVariables(line).replace(/^[^=]+/, bareValue))
    .filter((line) => /^\s*(@[^:\s]+:)?registry\s*=/.test(line))
}

/**
 * The registry lines of these files, from the highest priority to the lowest. Within a file, npm obeys the last line
 * for a scope. It ignores the lines under a [section] heading, so those come after all others. They are still listed,
 * because existing cache keys include them.
 */
function linesByPriority(paths: (string | undefined)[]): string[] {
  const files = paths.map((path) => npmrcText(path).split(/^\[[^\]\r\n]*\]\s*$/m))
  return [
    ...files.flatMap(([settings = '']) => registryLines(settings).reverse()),
    ...files.flatMap(([, ...sections]) => sections.flatMap(registryLines)),
  ]
}

function scopeOf(setting: string): string {
  return setting.slice(0, setting.indexOf('='))
}

function collectSettings(flag: string | undefined, paths: (string | undefined)[]): string[] {
  const variables = Object.keys(process.env).filter((name) => /^npm_config_(@.+:)?registry$/i.test(name))
  const settings = [
    ...(flag ? [`registry=${flag}`] : []),
    // Of two variables whose names differ only in case, npm obeys the later one.
    ...variables
      .reverse()
      .flatMap((name) => (process.env[name] ? `${name.slice('npm_config_'.length)}=${process.env[name]}` : [])),
    ...linesByPriority(paths),
  ].map((setting) =>
    setting
      .replace(/\s|(?<=\/\/)[^/]*@/g, '')
      .replace(/^[^=]+|\/+$/g, (part) => (part.startsWith('/') ? '' : part.toLowerCase())),
  )
  // Keep only the first setting for each scope. The sources are in order of priority.
  return settings
    .filter((setting, index) => settings.findIndex((each) => scopeOf(each) === scopeOf(setting)) === index)
    .sort()
}

/** Everything that can choose a registry, for the cache key. What the settings mean is left to the installer. */
export function registrySettings(flag: string | undefined, { files }: Npmrc): string[] {
  return collectSettings(flag, [...files.projects, files.user, files.global, files.builtin])
}

/**
 * `registrySettings` as earlier releases of zx computed it for their cache keys. They read only the nearest .npmrc, and
 * the first of them read the global npmrc only if a variable named it.
 */
export function earlierRegistrySettings(flag: string | undefined, { files, layers }: Npmrc): string[][] {
  const isNamed = settingOf(layers.slice(0, 1), 'globalconfig') !== undefined
  const own = [files.projects[0], files.user]
  return [
    collectSettings(flag, [...own, files.global, files.builtin]),
    collectSettings(flag, [...own, isNamed ? files.global : undefined]),
  ]
}

function registryOf(name: string, settings: string[]): string {
  const find = (key: string): string | undefined =>
    settings.find((each) => scopeOf(each) === key)?.slice(key.length + 1)
  const address = find(`${name.split('/')[0]?.toLowerCase()}:registry`) ?? find('registry') ?? DEFAULT_REGISTRY
  return bareValue(address).replace(/\/+$/, '')
}

/** Whether two lists of settings choose the same registry for every package of a lock. */
export function haveSameSources({ packages, absent }: Lock, first: string[], second: string[]): boolean {
  const names = Object.entries(packages)
    .filter(([, { inBundle }]) => !inBundle)
    .map(([location, { name }]) => name ?? location.split('node_modules/').at(-1) ?? '')
  return [...names, ...absent].every((name) => registryOf(name, first) === registryOf(name, second))
}
