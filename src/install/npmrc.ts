import { existsSync, statSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { foldersUp } from '../support/folders-up.ts'
import { homeFolder } from '../support/home.ts'
import { decodeText, readLimited } from '../support/text-file.ts'

export function npmVariable(name: string): string | undefined {
  const key = Object.keys(process.env).findLast((each) => each.toLowerCase() === `npm_config_${name}`)
  return key && process.env[key]
}

/** With no home folder, a path under which there can be no file. */
function home(): string {
  return homeFolder() ?? '/dev/null'
}

export function userNpmrc(): string {
  return resolve(npmVariable('userconfig')?.replace(/^~(?=\/)/, home) || join(home(), '.npmrc'))
}

/**
 * The nearest `.npmrc` above the script, or else above the working folder. One that a stranger owns, as could be
 * planted in /tmp, is passed over.
 */
export function projectNpmrc(scriptPath: string): string | undefined {
  const owners = [0, process.getuid?.() ?? 0, statSync(existsSync(scriptPath) ? scriptPath : '.').uid]
  const folders = [...foldersUp(dirname(scriptPath)), ...foldersUp(process.cwd())].filter((folder) => folder !== home())
  return folders
    .map((folder) => join(folder, '.npmrc'))
    .find((path) => path !== userNpmrc() && existsSync(path) && owners.includes(statSync(path).uid))
}

function registryLines(path: string | undefined): string[] {
  if (!path || !existsSync(path)) return []
  const bytes = readLimited(path)
  const lines = (bytes.includes(0) ? decodeText(bytes, path).text : bytes.toString()).match(
    /^\s*(@[^:\s]+:)?registry\s*=.*/gm,
  )
  return (lines ?? []).map((line) => line.replace(/\$\{([^}?]+)\??\}/g, (_, name: string) => process.env[name] ?? ''))
}

/**
 * Everything that can choose a registry, for the cache key. A warm run cannot afford npm's configuration library, so
 * this only collects the settings, and leaves their meaning to the installer.
 */
export function registrySettings(flag: string | undefined, project: string | undefined): string[] {
  const variables = Object.keys(process.env).filter((name) => /^npm_config_(@.+:)?registry$/i.test(name))
  const settings = [
    ...(flag ? [`registry=${flag}`] : []),
    ...variables
      .sort()
      .flatMap((name) => (process.env[name] ? `${name.slice('npm_config_'.length)}=${process.env[name]}` : [])),
    ...[project, userNpmrc(), npmVariable('globalconfig')].flatMap(registryLines),
  ].map((setting) =>
    setting
      .replace(/\s|(?<=\/\/)[^/]*@/g, '')
      .replace(/^[^=]+|\/+$/g, (part) => (part.startsWith('/') ? '' : part.toLowerCase())),
  )
  // Of several settings for one scope, the first is the one that counts.
  const scopeOf = (setting: string): string => setting.slice(0, setting.indexOf('='))
  return settings
    .filter((setting, index) => settings.findIndex((each) => scopeOf(each) === scopeOf(setting)) === index)
    .sort()
}
