// Reads the two things that zx uses from a file's nearest tsconfig.json: import aliases, and the options for classes.
import { readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { dirname, join, sep } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import type { TsConfigJsonResolved } from '../../../vendor/tsconfig.ts'
import { toError, UserError } from '../../support/errors.ts'
import { foldersUp } from '../../support/folders-up.ts'
import { findFileOrFolder, isFile, isLocalSpecifier } from '../local-files.ts'

export interface ClassOptions {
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

interface Project {
  path: string
  config: TsConfigJsonResolved
}

/** The targets under which tsc assigns class fields in the constructor. */
const TARGET_BEFORE_FIELDS = /^es(?:[356]|201\d|202[01])$/i

const projectsByFolder = new Map<string, Project | undefined>()

function readConfig(path: string): TsConfigJsonResolved {
  try {
    return vendor('tsconfig').parseTsconfig(path)
  } catch {
    // It may extend a package that is not installed. As with tsc, its own options still count.
    const compilerOptions = vendor('jsonc').parse(readFileSync(path, 'utf8'))?.compilerOptions ?? {}
    return { compilerOptions: { ...(compilerOptions.paths && { baseUrl: '.' }), ...compilerOptions } }
  }
}

function projectIn(folder: string): Project | undefined {
  if (!projectsByFolder.has(folder)) {
    const path = join(folder, 'tsconfig.json')
    projectsByFolder.set(folder, isFile(path) ? { path, config: readConfig(path) } : undefined)
  }
  return projectsByFolder.get(folder)
}

function projectOf(file: string): Project | undefined {
  if (file.split(sep).includes('node_modules')) return undefined
  const folder = foldersUp(dirname(file)).find(projectIn)
  return folder === undefined ? undefined : projectIn(folder)
}

/** The options that differ from those of plain JavaScript. A file with no class needs none. */
export function classOptionsFor(text: string, path: string): ClassOptions {
  return /\bclass\b/.test(text) ? classOptionsAt(path) : {}
}

export function tsconfigPathOf(file: string): string | undefined {
  return projectOf(file)?.path
}

/** The options for the classes of a file at this path. */
export function classOptionsAt(path: string): ClassOptions {
  const options = projectOf(path)?.config.compilerOptions
  if (!options) return {}
  const definesFields = options.useDefineForClassFields ?? !TARGET_BEFORE_FIELDS.test(options.target ?? '')
  return {
    ...(!definesFields && { useDefineForClassFields: false }),
    ...(options.experimentalDecorators && {
      experimentalDecorators: true,
      emitDecoratorMetadata: options.emitDecoratorMetadata === true,
    }),
  }
}

/** What a cached translation depends on, besides its text. */
export function classOptionsKey(text: string, path: string): string {
  return JSON.stringify(classOptionsFor(text, path))
}

/**
 * Whether a `paths` pattern matches this import specifically. `*` and `@*` do not count, as they match packages too.
 */
function isNamedBy(pattern: string, specifier: string): boolean {
  const [prefix = '', suffix] = pattern.split('*')
  if (suffix === undefined) return specifier === pattern
  return prefix.length > 1 && specifier.startsWith(prefix) && specifier.endsWith(suffix)
}

function candidatesFor(specifier: string, project: Project): string[] {
  try {
    return vendor('tsconfig').createPathsMatcher(project)?.(specifier) ?? []
  } catch (error) {
    throw new UserError(`${project.path}: ${toError(error).message}`)
  }
}

/** Looks an import up in `paths` and `baseUrl`. */
export function findAlias(specifier: string, importer: string): Alias | undefined {
  if (isLocalSpecifier(specifier) || isBuiltin(specifier) || URL.canParse(specifier)) return undefined
  const project = projectOf(importer)
  if (!project) return undefined
  const candidates = candidatesFor(specifier, project)
  // Some entries only tell tsc where a package or its types are.
  const isPackage = (path: string): boolean =>
    /\.d\.[cm]?ts$/.test(path) || path.replaceAll(sep, '/').endsWith(`/node_modules/${specifier}`)
  const files = candidates.filter((path) => !isPackage(path)).map(findFileOrFolder)
  // A script that is named after a package which it imports must get the package, and not itself.
  const file = files.find((each) => each !== undefined && each !== importer)
  if (file) return { file }
  const patterns = Object.keys(project.config.compilerOptions?.paths ?? {})
  if (candidates.some(isPackage) || !patterns.some((pattern) => isNamedBy(pattern, specifier))) return undefined
  return { hint: `By the "paths" of ${project.path}, it should be ${candidates.join(' or ')}.` }
}
