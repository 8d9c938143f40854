import { accessSync, constants, existsSync, realpathSync, statSync } from 'node:fs'
import { delimiter, dirname, join, resolve } from 'node:path'
import { EXECUTABLE } from '../support/executable.ts'
import { foldersUp } from '../support/folders-up.ts'
import { homeFolder } from '../support/home.ts'
import { decodeText, readLimited } from '../support/text-file.ts'

/** npm's configuration files, from the one that counts most to the one that counts least. */
export interface NpmrcFiles {
  project?: string
  user: string
  global?: string
  /** The one in npm's own folder, by which a distribution moves the global one. */
  builtin?: string
}

/** The settings of one file, or of the environment. A list is joined by commas. */
export type NpmrcLayer = Map<string, string>

/** What a warm run knows of npm's configuration. It cannot afford npm's library, which only the installer loads. */
export interface Npmrc {
  files: NpmrcFiles
  /** The environment and then each file. The first that has a setting decides it. */
  layers: NpmrcLayer[]
}

const IS_WINDOWS = process.platform === 'win32'

/** With no home folder, a path under which there can be no file. */
function home(): string {
  return homeFolder() ?? '/dev/null'
}

export function npmrcText(path: string | undefined): string {
  if (!path || !existsSync(path)) return ''
  const bytes = readLimited(path)
  return bytes.includes(0) ? decodeText(bytes, path).text : bytes.toString()
}

export function withVariables(text: string): string {
  return text.replace(/\$\{([^}?]+)\??\}/g, (_, name: string) => process.env[name] ?? '')
}

/** A name or a value as npm reads it: what is inside its quotes, or else what comes before a comment. */
export function bareValue(written: string): string {
  const text = written.trim()
  if (/^(".*"|'.*')$/.test(text)) return text.slice(1, -1)
  return text
    .replace(/(?<!\\)[;#].*/, '')
    .replace(/\\([;#\\])/g, '$1')
    .trim()
}

function fileLayer(path: string | undefined): NpmrcLayer {
  const layer: NpmrcLayer = new Map()
  for (const line of npmrcText(path).split(/[\r\n]+/)) {
    // What follows a section's heading is no setting of npm's.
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

/** The real path of a program on PATH. zx does not count, where it stands in for `node`. */
function findProgram(name: string): string | undefined {
  for (const folder of (process.env.PATH ?? '').split(delimiter).filter(Boolean)) {
    const found = ifAccessible(`${folder}/${name}`, constants.X_OK)
    const real = found && realpathSync.native(found)
    if (real && real !== EXECUTABLE) return real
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
 * The nearest `.npmrc` above the script, or else above the working folder. One that a stranger owns, as could be
 * planted in /tmp, is passed over.
 */
function projectNpmrc(scriptPath: string, user: string): string | undefined {
  const owners = [0, process.getuid?.() ?? 0, statSync(existsSync(scriptPath) ? scriptPath : '.').uid]
  const folders = [...foldersUp(dirname(scriptPath)), ...foldersUp(process.cwd())].filter((folder) => folder !== home())
  return folders
    .map((folder) => join(folder, '.npmrc'))
    .find((path) => path !== user && existsSync(path) && owners.includes(statSync(path).uid))
}

/** Finds and reads the files in npm's order, since each can say where the global one is. */
export function readNpmrc(scriptPath: string): Npmrc {
  const environment = environmentLayer()
  const user = pathSetting([environment], 'userconfig') ?? resolve(home(), '.npmrc')
  const project = projectNpmrc(scriptPath, user)
  const own = [environment, fileLayer(project), fileLayer(user)]
  // Like npm, this passes over a file of the system's that it may not read.
  const builtin = ifAccessible(builtinNpmrc(), constants.R_OK)
  const builtinLayer = fileLayer(builtin)
  const found = ifAccessible(globalNpmrc([...own, builtinLayer]), constants.R_OK)
  const global = found === user || found === project ? undefined : found
  return { files: { project, user, global, builtin }, layers: [...own, fileLayer(global), builtinLayer] }
}
