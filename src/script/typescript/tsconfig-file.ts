// Reads a tsconfig.json with all that it extends. A base that is missing takes nothing from those that exist.
import { realpathSync } from 'node:fs'
import { dirname, isAbsolute, join, resolve } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import { readJson } from '../../install/cache.ts'
import { packageNameOf } from '../../install/imports.ts'
import { findUp } from '../../support/folders-up.ts'
import { readSettingsText } from '../../support/text-file.ts'
import { isFile } from '../local-files.ts'

/** The options that zx looks at. The others are there too. */
export interface CompilerSettings {
  target?: string
  module?: string
  allowJs?: boolean
  checkJs?: boolean
  esModuleInterop?: boolean
  verbatimModuleSyntax?: boolean
  strict?: boolean
  strictNullChecks?: boolean
  experimentalDecorators?: boolean
  emitDecoratorMetadata?: boolean
  useDefineForClassFields?: boolean
  /** These two have absolute paths. */
  baseUrl?: string
  paths?: Record<string, string[]>
}

export interface Tsconfig {
  path: string
  options: CompilerSettings
  /** The files that it extends, at any depth, by the paths that lead to them. */
  bases: string[]
}

interface Layer {
  path: string
  options: CompilerSettings
}

function parse(path: string): { extends?: unknown; compilerOptions?: CompilerSettings } {
  const text = readSettingsText(path)
  try {
    return JSON.parse(text) ?? {}
  } catch {
    return vendor('jsonc').parse(text) ?? {}
  }
}

function baseInPackage(specifier: string, from: string): string[] {
  const name = packageNameOf(specifier) ?? ''
  const folder = name && findUp(from, 'node_modules', name)
  if (!folder) return []
  const { exports, tsconfig = 'tsconfig.json' } = readJson<Record<string, string>>(join(folder, 'package.json')) ?? {}
  const rest = specifier.slice(name.length + 1)
  try {
    if (exports)
      return vendor('package-maps')
        .resolveExports(exports, rest, ['require', 'types', 'node'])
        .map((each) => join(folder, each))
  } catch {
    // The file may still be there.
  }
  return [join(folder, rest || tsconfig), join(folder, rest, 'tsconfig.json')]
}

function findBase(specifier: string, from: string): string | undefined {
  const isPath = /^\.\.?([\\/]|$)/.test(specifier) || isAbsolute(specifier)
  const paths = isPath
    ? [resolve(from, specifier), resolve(from, specifier, 'tsconfig.json')]
    : baseInPackage(specifier, from)
  return paths.flatMap((path) => [path, `${path}.json`]).find(isFile)
}

/** From the lowest priority to the highest. */
function layersOf(path: string, seen: string[]): Layer[] {
  const real = seen.length > 0 ? realpathSync(path) : path
  if (seen.includes(real)) return []
  const { extends: names = [], compilerOptions } = parse(path)
  const bases = [names].flat().flatMap((name) => findBase(`${name}`, dirname(real)) ?? [])
  return [...bases.flatMap((base) => layersOf(base, [...seen, real])), { path, options: compilerOptions ?? {} }]
}

export function readTsconfig(path: string): Tsconfig {
  const layers = layersOf(path, [])
  const merged: CompilerSettings = Object.assign({}, ...layers.map(({ options }) => options))
  // A path is relative to the file that has it.
  const folderWith = (name: keyof CompilerSettings): string =>
    dirname(realpathSync(layers.findLast(({ options }) => name in options)?.path ?? path))
  const absolute = (folder: string, each: unknown): string =>
    resolve(
      folder,
      `${each}`.replace(/^\$\{configDir\}/, () => dirname(path)),
    )
  const baseUrl = typeof merged.baseUrl === 'string' ? absolute(folderWith('baseUrl'), merged.baseUrl) : undefined
  const paths = Object.entries(merged.paths ?? {}).map(([pattern, targets]) => [
    pattern,
    [targets].flat().map((each) => absolute(baseUrl ?? folderWith('paths'), each)),
  ])
  const options = { ...merged, baseUrl, paths: Object.fromEntries(paths) }
  return { path, options, bases: layers.slice(0, -1).map((layer) => layer.path) }
}
