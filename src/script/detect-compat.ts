// Tells which program a script was written for, when no flag says so.
import { existsSync } from 'node:fs'
import { dirname, extname, join } from 'node:path'
import { readJson } from '../install/cache.ts'
import { type Manifest, projectFolders, readYaml } from '../install/project.ts'
import { type CompatMode, compatMode, setCompatMode } from '../support/compat.ts'
import { findUp, pathsUp } from '../support/folders-up.ts'
import type { Source } from './source.ts'
import { commonJsModuleOf } from './typescript/translate.ts'

interface Catalogs {
  catalog?: Record<string, unknown>
  catalogs?: Record<string, Record<string, unknown>>
}

const TYPESCRIPT_RUNNER = /^(tsx|ts-node(-\w+)*|bun|esno)(@.*)?$/
const NODE = /^(node|nodejs)(@.*)?$/

/** The highest major version that a range allows. Undefined for a range with no upper bound, as `>=7` or `latest`. */
function highestMajor(range: string): number | undefined {
  const majors = range
    .replace(/^npm:zx@/, '')
    .split('||')
    .map((part) => {
      const [, below, rest] = /<(?!=)\s*v?(\d+)(\S*)/.exec(part) ?? []
      if (below) return Number(below) - (/[1-9]/.test(rest?.replace(/-.*/, '') ?? '') ? 0 : 1)
      return Number(/(?:<=|\s-\s)\s*v?(\d+)/.exec(part)?.[1] ?? /^\s*[~^=]?\s*v?(\d+)/.exec(part)?.[1])
    })
  return majors.some(Number.isNaN) ? undefined : Math.max(...majors)
}

function modeOfVersion(range: string, newest: number): CompatMode | undefined {
  const major = highestMajor(range) ?? 0
  return major >= 4 && major <= newest ? (`${major}` as CompatMode) : undefined
}

/** A shebang may name its program behind env, npx or the like, as in `#!/usr/bin/env -S npx zx@7`. */
function namesInShebang(text: string): string[] {
  return (/^#!(.*)/.exec(text)?.[1]?.split(/\s+/) ?? []).map((word) => word.replace(/^.*[/=]/, ''))
}

/** What `catalog:` or `catalog:NAME` stands for. pnpm and Yarn have a file for that, and Bun uses package.json. */
function fromCatalog(range: string, root: string): unknown {
  const name = range.slice('catalog:'.length).trim() || 'default'
  const manifest = readJson<Catalogs & { workspaces?: Catalogs }>(join(root, 'package.json'))
  const files = ['pnpm-workspace.yaml', '.yarnrc.yml'].map((file) => readYaml(join(root, file)) as Catalogs | undefined)
  const entries = [...files, manifest, manifest?.workspaces].map(
    (each) => each?.catalogs?.[name] ?? (name === 'default' ? each?.catalog : undefined),
  )
  return entries.find((entry) => entry?.zx)?.zx
}

/** The version of the zx that is installed for a folder or, if none is, the range that would be installed. */
function zxOfProject(folder: string): unknown {
  const manifests = pathsUp(folder, 'package.json').filter(existsSync)
  let folders: string[] | undefined
  const project = (): string[] => (folders ??= projectFolders(folder))
  for (const [index, path] of manifests.entries()) {
    const { dependencies, devDependencies, optionalDependencies } = readJson<Manifest>(path) ?? {}
    const range = dependencies?.zx ?? devDependencies?.zx ?? optionalDependencies?.zx
    const isOwn = index === 0 || project().includes(dirname(path))
    const installed = range || isOwn ? findUp(dirname(path), 'node_modules', 'zx', 'package.json') : undefined
    const isFor = range !== undefined || installed?.startsWith(join(dirname(path), 'node_modules'))
    const version = installed && isFor ? readJson<Manifest>(installed)?.version : undefined
    if (version) return version
    if (typeof range === 'string' && isOwn)
      return range.startsWith('catalog:') ? fromCatalog(range, project().at(-1) ?? folder) : range
  }
  return undefined
}

/**
 * Chooses the modes by the shebang and by the project. `isForeign` skips the project, for code that is not part of it,
 * such as a download.
 */
export function detectCompat({ text, path }: Source, { isForeign }: { isForeign: boolean }): CompatMode {
  const names = namesInShebang(text)
  const pinned = names.map((name) => /^zx@(.+)/.exec(name)?.[1]).find(Boolean)
  if (pinned) return modeOfVersion(pinned, 8) ?? 'none'
  const isNodes = !names.includes('zx') && names.some((name) => NODE.test(name) || TYPESCRIPT_RUNNER.test(name))
  const range = isForeign ? undefined : zxOfProject(dirname(path))
  const mode = range === undefined ? undefined : modeOfVersion(`${range}`, 7)
  return [mode ?? [], isNodes ? 'node' : []].flat().join() || 'none'
}

/** Settles what Node's conventions say of the main script: its language if it has no extension, and its format. */
export function followNode(script: Source, { hasGivenLanguage }: { hasGivenLanguage: boolean }): void {
  if (script.isFile && script.language === '.mjs' && !hasGivenLanguage && extname(script.path) === '')
    script.language = namesInShebang(script.text).some((name) => TYPESCRIPT_RUNNER.test(name)) ? '.ts' : '.js'
  // The main script decides for all files: one that needs to be an ES module would see the others' exports changed.
  if (commonJsModuleOf(script)) setCompatMode(`${compatMode()},commonjs`)
}
