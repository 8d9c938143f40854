import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs'
import { delimiter, dirname, join, resolve } from 'node:path'
import { EXECUTABLE } from '../support/executable.ts'
import { foldersUp } from '../support/folders-up.ts'
import { homeFolder, workingFolder } from '../support/home.ts'
import { isSameFile } from '../support/same-file.ts'
import { decodeText, readLimited } from '../support/text-file.ts'
import { isTrustedFile, projectFolders } from './project.ts'

/** npm's configuration files, from the highest priority to the lowest. */
export interface NpmrcFiles {
  /** The nearest one, and beneath it those that npm would read. */
  projects: string[]
  user: string
  global?: string
  /** The npmrc in npm's own folder. Distributions use it to change where the global file is. */
  builtin?: string
}

/** The settings of one file, or of the environment. A list is joined by commas. */
export type NpmrcLayer = Map<string, string>

/** npm's configuration as zx reads it by itself. npm's library is slow to load, so only the installer uses that. */
export interface Npmrc {
  files: NpmrcFiles
  /** The environment and then each file. The first that has a setting decides it. */
  layers: NpmrcLayer[]
}

const IS_WINDOWS = process.platform === 'win32'

/** The home folder or, if there is none, a path that cannot contain files. */
function home(): string {
  return homeFolder() ?? '/dev/null'
}

export function npmrcText(path: string | undefined): string {
  if (!path || !existsSync(path) || statSync(path).isDirectory()) return ''
  const bytes = readLimited(path)
  return bytes.includes(0) ? decodeText(bytes, path).text : bytes.toString()
}

export function withVariables(text: string): string {
  if (!text.includes('${')) return text
  return text.replace(/\$\{([^}?]+)\??\}/g, (_, name: string) => process.env[name] ?? '')
}

/** A name or a value as npm reads it: what is inside its quotes, or else what comes before a comment. */
export function bareValue(written: string): string {
  const text = written.trim()
  if (!/["';#\\]/.test(text)) return text
  if (/^(".*"|'.*')$/.test(text)) return text.slice(1, -1)
  return text
    .replace(/(?<!\\)[;#].*/, '')
    .replace(/\\([;#\\])/g, '$1')
    .trim()
}

function fileLayer(path: string | undefined): NpmrcLayer {
  const layer: NpmrcLayer = new Map()
  for (const line of npmrcText(path).split(/[\r\n]+/)) {
    // Keys under a [section] heading are not npm settings.
    if (/^\[[^\]]*\]\s*$/.test(line)) break
    const [written = '', ...rest] = line.split('=')
    const key = bareValue(written)
    const name = key.replace(/\[\]$/, '')
    const value = rest.length > 0 ? withVariables(bareValue(rest.join('='))) : 'true'
    layer.set(name, name !== key && layer.has(name) ? `${layer.get(name)},${value}` : value)
  }
  return layer
}

function environmentLayer(): NpmrcLayer {
  const layer: NpmrcLayer = new Map()
  for (const name of Object.keys(process.env).filter((each) => /^npm_config_/i.test(each))) {
    const value = process.env[name]
    if (value) layer.set(name.slice('npm_config_'.length).replaceAll('_', '-').toLowerCase(), withVariables(value))
  }
  return layer
}

export function settingOf(layers: NpmrcLayer[], name: string): string | undefined {
  return layers.find((layer) => layer.has(name))?.get(name)
}

export function isSwitchedOn(layers: NpmrcLayer[], name: string): boolean {
  return !['false', 'null', 'undefined'].includes(settingOf(layers, name) ?? 'false')
}

/** Says which variables the credentials of any file use that are not set. Empty if there are none. */
export function unsetCredentials({ files }: Npmrc): string {
  const problems = [...files.projects, files.user, files.global].flatMap((path) => {
    const lines = npmrcText(path).match(/^\s*[^#;=\s]*(_auth|_authToken|_password|username)\s*=.*/gm) ?? []
    const names = lines.flatMap((line) => [...line.matchAll(/\$\{([^}?]+)\??\}/g)].map(([, name = '']) => name))
    return [...new Set(names)]
      .filter((name) => !process.env[name])
      .map((name) => `${path} uses the variable ${name}, which is not set.`)
  })
  return problems.map((problem) => `\n    ${problem}`).join('')
}

function pathSetting(layers: NpmrcLayer[], name: string): string | undefined {
  const path = settingOf(layers, name)
  return path ? resolve(path.replace(/^~(?=[/\\])/, home)) : undefined
}

function ifAccessible(path: string | undefined, mode: number): string | undefined {
  try {
    if (!path || !existsSync(path) || statSync(path).isDirectory()) return undefined
    accessSync(path, mode)
    return path
  } catch {
    return undefined
  }
}

/** The real path of a program on PATH. A `node` that is a link to zx is skipped. */
function findProgram(name: string): string | undefined {
  for (const folder of (process.env.PATH ?? '').split(delimiter).filter(Boolean)) {
    const found = ifAccessible(`${folder}/${name}`, constants.X_OK)
    const real = found && realpathSync.native(found)
    if (real && !isSameFile(real, EXECUTABLE)) return real
  }
  return undefined
}

function builtinNpmrc(): string | undefined {
  const npm = findProgram(IS_WINDOWS ? 'npm.cmd' : 'npm')
  if (npm && IS_WINDOWS) return join(npm, '../node_modules/npm/npmrc')
  return npm?.endsWith('/bin/npm-cli.js') ? join(npm, '../../npmrc') : undefined
}

function defaultPrefix(): string | undefined {
  if (process.env.PREFIX) return process.env.PREFIX
  const node = findProgram(IS_WINDOWS ? 'node.exe' : 'node')
  return node && (IS_WINDOWS ? dirname(node) : join(process.env.DESTDIR ?? '', dirname(dirname(node))))
}

function globalNpmrc(layers: NpmrcLayer[]): string | undefined {
  const named = pathSetting(layers, 'globalconfig')
  if (named) return named
  const prefix = pathSetting(layers, 'prefix') ?? defaultPrefix()
  return prefix && resolve(prefix, 'etc/npmrc')
}

/**
 * The nearest `.npmrc` above the script, or else above the working folder. After it come those that npm would read
 * there, which it must not hide: they may name the registry of a private package.
 */
function projectNpmrcs(scriptPath: string, user: string): string[] {
  const filesIn = (folders: string[]): string[] =>
    folders
      .filter((folder) => folder !== home())
      .map((folder) => join(folder, '.npmrc'))
      .filter((path) => path !== user && isTrustedFile(path, scriptPath))
  for (const start of [dirname(scriptPath), workingFolder() ?? []].flat()) {
    const [nearest, ...others] = filesIn(foldersUp(start))
    if (nearest) return [...new Set([nearest, ...(others.length > 0 ? filesIn(projectFolders(start)) : [])])]
  }
  return []
}

/** Finds and reads the files in npm's order, since the other files can say where the global file is. */
export function readNpmrc(scriptPath: string): Npmrc {
  const environment = environmentLayer()
  const user = pathSetting([environment], 'userconfig') ?? resolve(home(), '.npmrc')
  const projects = projectNpmrcs(scriptPath, user)
  const own = [environment, ...projects.map(fileLayer), fileLayer(user)]
  // Like npm, this passes over a file of the system's that it may not read.
  const builtin = ifAccessible(builtinNpmrc(), constants.R_OK)
  const builtinLayer = fileLayer(builtin)
  const found = ifAccessible(globalNpmrc([...own, builtinLayer]), constants.R_OK)
  const global = [user, ...projects].includes(found ?? '') ? undefined : found
  return { files: { projects, user, global, builtin }, layers: [...own, fileLayer(global), builtinLayer] }
}
