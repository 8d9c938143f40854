// What zx uses of a file's nearest tsconfig.json: import aliases, and the options that change what the code means.

import { isBuiltin } from 'node:module'
import { dirname, join, sep } from 'node:path'
import { nearestManifest } from '../../install/project.ts'
import { foldersUp } from '../../support/folders-up.ts'
import { findFileOrFolder, isFile, isLocalSpecifier } from '../local-files.ts'
import { readTsconfig, type Tsconfig } from './tsconfig-file.ts'

/** The options that differ from those of plain JavaScript. */
export interface EmitOptions {
  verbatimModuleSyntax?: boolean
  strictNullChecks?: boolean
  experimentalDecorators?: boolean
  emitDecoratorMetadata?: boolean
  useDefineForClassFields?: boolean
}

/** An import that matches `paths` or `baseUrl` in tsconfig.json, and so is not treated as a package. */
export interface Alias {
  file?: string
  /** Added to the error, if there is no such file. */
  hint?: string
}

/** The targets under which tsc assigns class fields in the constructor. */
const TARGET_BEFORE_FIELDS = /^es(?:[356]|201\d|202[01])$/i

const projectsByFolder = new Map<string, Tsconfig | undefined>()

function projectIn(folder: string): Tsconfig | undefined {
  if (!projectsByFolder.has(folder)) {
    const path = join(folder, 'tsconfig.json')
    projectsByFolder.set(folder, isFile(path) ? readTsconfig(path) : undefined)
  }
  return projectsByFolder.get(folder)
}

export function tsconfigOf(file: string): Tsconfig | undefined {
  if (file.split(sep).includes('node_modules')) return undefined
  const folder = foldersUp(dirname(file)).find(projectIn)
  return folder === undefined ? undefined : projectIn(folder)
}

/** The options that matter for this text. One with no class needs none of those for classes. */
export function emitOptionsFor(text: string, path: string): EmitOptions {
  if (/\bclass\b/.test(text)) return emitOptionsAt(path)
  return /\b(import|export)\b/.test(text) && emitOptionsAt(path).verbatimModuleSyntax
    ? { verbatimModuleSyntax: true }
    : {}
}

export function emitOptionsAt(path: string): EmitOptions {
  const options = tsconfigOf(path)?.options
  if (!options) return {}
  const definesFields = options.useDefineForClassFields ?? !TARGET_BEFORE_FIELDS.test(options.target ?? '')
  return {
    ...(options.verbatimModuleSyntax && { verbatimModuleSyntax: true }),
    ...(!definesFields && { useDefineForClassFields: false }),
    ...(options.experimentalDecorators && {
      experimentalDecorators: true,
      emitDecoratorMetadata: options.emitDecoratorMetadata === true,
      // It decides the metadata of `string | null`.
      strictNullChecks: options.strictNullChecks ?? options.strict ?? false,
    }),
  }
}

/** What a cached translation depends on, besides its text and the files that it has looked into. */
export function emitOptionsKey(text: string, path: string): string {
  return JSON.stringify(emitOptionsFor(text, path))
}

/** The `module` option, if by it and by package.json tsc would turn this file into CommonJS. */
export function commonJsModuleAt(path: string): string | undefined {
  const options = tsconfigOf(path)?.options
  const module = (options?.module ?? (/^es[35]$/i.test(options?.target ?? 'es5') ? 'commonjs' : 'es6')).toLowerCase()
  const isCommonJs = options && /^(commonjs|node)/.test(module) && nearestManifest(dirname(path))?.type !== 'module'
  return isCommonJs ? module : undefined
}

/** Whether a JavaScript file is part of its tsconfig.json's project. */
export function allowsJavaScript(path: string): boolean {
  const { checkJs, allowJs = checkJs } = tsconfigOf(path)?.options ?? {}
  return Boolean(allowJs)
}

/**
 * Whether a `paths` pattern matches this import specifically. `*` and `@*` do not count, as they match packages too.
 */
function isNamedBy(pattern: string, specifier: string): boolean {
  const [prefix = '', suffix] = pattern.split('*')
  if (suffix === undefined) return specifier === pattern
  return prefix.length > 1 && specifier.startsWith(prefix) && specifier.endsWith(suffix)
}

/** As in tsc, an exact pattern wins, and then the one with the most text before its `*`. */
function candidatesFor(specifier: string, { options: { paths = {}, baseUrl } }: Tsconfig): string[] {
  if (Object.hasOwn(paths, specifier)) return paths[specifier] ?? []
  const matches = Object.entries(paths).flatMap(([pattern, targets]) => {
    const [prefix = '', suffix] = pattern.split('*')
    const fits = suffix !== undefined && specifier.startsWith(prefix) && specifier.slice(prefix.length).endsWith(suffix)
    return fits ? { prefix, targets, star: specifier.slice(prefix.length, specifier.length - suffix.length) } : []
  })
  const [best] = matches.sort((a, b) => b.prefix.length - a.prefix.length)
  return best?.targets.map((each) => each.replace('*', () => best.star)) ?? (baseUrl ? [join(baseUrl, specifier)] : [])
}

/** Looks an import up in `paths` and `baseUrl`. */
export function findAlias(specifier: string, importer: string): Alias | undefined {
  if (isLocalSpecifier(specifier) || isBuiltin(specifier) || URL.canParse(specifier)) return undefined
  const project = tsconfigOf(importer)
  if (!project) return undefined
  const candidates = candidatesFor(specifier, project)
  // Some entries only tell tsc where a package or its types are.
  const isPackage = (path: string): boolean =>
    /\.d\.[cm]?ts$/.test(path) || path.replaceAll(sep, '/').endsWith(`/node_modules/${specifier}`)
  const files = candidates.filter((path) => !isPackage(path)).map(findFileOrFolder)
  // A script that is named after a package which it imports must get the package, and not itself.
  const file = files.find((each) => each !== undefined && each !== importer)
  if (file) return { file }
  const patterns = Object.keys(project.options.paths ?? {})
  if (candidates.some(isPackage) || !patterns.some((pattern) => isNamedBy(pattern, specifier))) return undefined
  return { hint: `By the "paths" of ${project.path}, it should be ${candidates.join(' or ')}.` }
}
