// The script's own files, and what Node and the TypeScript loader look for around them.

import { existsSync, realpathSync } from 'node:fs'
import { dirname, isAbsolute, join, posix, relative, resolve } from 'node:path'
import { vendor } from '../../vendor/index.ts'
import { readJson } from '../install/cache.ts'
import { placeOf } from '../install/requests.ts'
import { Syntax } from '../script/analysis/syntax.ts'
import type { ImportGraph, OwnImport } from '../script/imports/import-graph.ts'
import { isFile, isLocalSpecifier, localPath } from '../script/local-files.ts'
import type { CompiledModule } from '../script/source.ts'
import { isTypeScript } from '../script/typescript/translate.ts'
import { allowsJavaScript, emitOptionsAt, findAlias, tsconfigOf } from '../script/typescript/tsconfig.ts'
import type { Tsconfig } from '../script/typescript/tsconfig-file.ts'
import { compat } from '../support/compat.ts'
import { UserError } from '../support/errors.ts'
import { findUp, foldersUp } from '../support/folders-up.ts'
import type { Cargo } from './cargo.ts'
import { commonFolder, isInside, shown, toPosix } from './paths.ts'
import { isInstalled, type Program } from './program.ts'
import { addPackage, packageAround } from './project-packages.ts'

/** The rest of a package.json may name private hosts, or hold a token in a URL. */
export const FIELDS_FOR_LOADING = ['name', 'version', 'type', 'main', 'imports', 'exports']

/** The highest folder that an import passes through. Undefined if its path would not hold once the files have moved. */
function highestFolderOf({ specifier, base }: OwnImport): string | undefined {
  if (isAbsolute(specifier) || specifier.startsWith('file:')) return undefined
  const names = posix.normalize(toPosix(specifier)).split('/')
  return foldersUp(dirname(base))[names.filter((name) => name === '..').length]
}

/** Fails the build on a syntax error. Otherwise the error would show only when the compiled program runs. */
function assertParses(path: string, module: CompiledModule): void {
  try {
    new Syntax(module)
  } catch (error) {
    const { message, loc } = error as SyntaxError & { loc?: { line: number } }
    throw new UserError(`${shown(path)}:${loc?.line}: SyntaxError: ${message.replace(/ \(\d+:\d+\)$/, '')}`)
  }
}

/**
 * Adds a file, with every link in the path that led to it: Node starts from that path as it was written. `written` may
 * lack the file's extension, or name its folder.
 */
function addFileAt(cargo: Cargo, real: string, written: string, from: string): void {
  const spelled = ['', '.js', '.json', '.node', '.ts', '/index.js', '/index.ts'].flatMap((ending) => [
    written + ending,
    written.replace(/js$/, 'ts') + ending,
  ])
  const path = spelled.find((each) => isFile(each) && realpathSync(each) === real) ?? written
  cargo.addFile(real)
  cargo.passThrough(commonFolder(dirname(from), path))
  for (const each of foldersUp(path).filter((folder) => existsSync(folder))) {
    const parent = dirname(each)
    const [own, target] = [join(realpathSync(parent), relative(parent, each)), realpathSync(each)]
    if (own !== target) cargo.addLink(own, target)
  }
  const manifest = join(written, 'package.json')
  if (isFile(manifest)) addManifest(cargo, manifest)
}

/** The path that an import spells out, or else the one that an alias or a package.json gives. */
function writtenPath({ specifier, base, found = '' }: OwnImport): string {
  if (isLocalSpecifier(specifier)) return localPath(specifier, base)
  return aliasOf({ specifier, base }) ?? mappedFile(specifier, base) ?? found
}

const usesAliases = (file: string): boolean => isTypeScript(file) || allowsJavaScript(file)

function aliasOf({ specifier, base }: Pick<OwnImport, 'specifier' | 'base'>): string | undefined {
  return usesAliases(base) ? findAlias(specifier, base)?.file : undefined
}

/** Node gives a file's real path, and this is the link that a package.json may have led it through. */
function mappedFile(specifier: string, importer: string): string | undefined {
  const manifest = findUp(dirname(importer), 'package.json') ?? ''
  const { name = '', imports = {}, exports = {} } = readJson<Record<string, never>>(manifest) ?? {}
  const { resolveImports, resolveExports } = vendor('package-maps')
  try {
    const [target] = specifier.startsWith('#')
      ? resolveImports(imports, specifier, ['node', 'import'])
      : resolveExports(exports, specifier.slice(name.length + 1), ['node', 'import'])
    return target && resolve(dirname(manifest), target)
  } catch {
    return undefined
  }
}

/**
 * Adds the local files that the program imports. A missing file is an error if the script cannot start without it.
 * Returns the warnings about the others.
 */
export function addSources(cargo: Cargo, program: Program): string[] {
  const { graph } = program
  for (const [path, error] of graph.failures) if (graph.needs(path)) throw error
  for (const [path, module] of graph.modules) if (graph.needs(path)) assertParses(path, module)
  const scripts = new Set(program.ownImports)
  const warnings = new Set<string>()
  for (const each of graph.ownImports) {
    const { specifier, found, file, base, isOptional } = each
    const subject = `${specifier}, imported at ${placeOf(each)}`
    // A package may try for files that it lacks, and an included folder may hold code for another place.
    const isMeant = !isInstalled(file) && (program.loaded.has(file) || program.mayLoad(file))
    const highest = highestFolderOf(each)
    if (found === undefined) {
      if (!isOptional) throw new UserError(`${subject}, does not exist`)
      if (isMeant) warnings.add(`${subject}, does not exist, and was left out`)
    } else if (highest === undefined) {
      const problem = `cannot carry ${subject}\n    The files move when they are unpacked, so import it by a relative path.`
      if (scripts.has(each)) throw new UserError(problem)
      if (isMeant) warnings.add(problem)
    } else if (!(isInstalled(file) && isInside(packageAround(file)?.real ?? file, found))) {
      cargo.passThrough(highest)
      addFileAt(cargo, found, writtenPath(each), base)
    }
  }
  for (const [found, { path = found, file }] of program.computedFiles)
    if (!isInstalled(file)) addFileAt(cargo, found, path, file)
  return [...warnings]
}

/** The manifest is added at its real place. The links to its folder are on the way to the imported file. */
function addManifest(cargo: Cargo, path: string): void {
  const manifest = readJson<Record<string, unknown>>(path) ?? {}
  const kept = Object.fromEntries(FIELDS_FOR_LOADING.map((field) => [field, manifest[field]]))
  cargo.addMadeUp(join(realpathSync(dirname(path)), 'package.json'), JSON.stringify(kept))
}

/** A tsconfig.json may extend files that are not carried, so a new one holds just what these files need of it. */
function addTsconfig(cargo: Cargo, path: string, graph: ImportGraph): void {
  const paths = graph.ownImports.flatMap((each) => {
    const file = tsconfigOf(each.file)?.path === path && aliasOf(each)
    return file ? [[each.specifier, [`./${toPosix(relative(dirname(path), file))}`]]] : []
  })
  const compilerOptions = { ...emitOptionsAt(path), allowJs: allowsJavaScript(path), paths: Object.fromEntries(paths) }
  cargo.addMadeUp(path, JSON.stringify({ compilerOptions }))
}

/** A tsconfig.json that is carried as it is, with its package or its included folder, needs those that it extends. */
function addBases(cargo: Cargo, { path, bases }: Tsconfig): void {
  for (const base of bases) {
    const installed = packageAround(base)
    if (installed) addPackage(cargo, installed)
    else addFileAt(cargo, realpathSync(base), base, path)
  }
}

/** Adds the package.json and the tsconfig.json that apply to each of the user's own files. */
export function addProjectFiles(cargo: Cargo, graph: ImportGraph): void {
  const files = [...graph.modules.keys()].filter((file) => !isInstalled(file))
  const tsconfigs = [...new Set(files.filter(usesAliases).flatMap((file) => tsconfigOf(file) ?? []))]
  for (const config of tsconfigs.filter(({ path }) => cargo.hasOriginal(path))) addBases(cargo, config)
  for (const { path } of tsconfigs) addTsconfig(cargo, path, graph)
  // Some translations cannot be made again without files and options that are not carried. JavaScript is TypeScript too.
  if (compat('followsTsconfigModule') || files.some((file) => graph.modules.get(file)?.hasReadOthers))
    for (const file of files.filter(isTypeScript)) cargo.replace(file, graph.modules.get(file)?.source ?? '')
  for (const path of new Set(files.flatMap((file) => findUp(dirname(file), 'package.json') ?? [])))
    addManifest(cargo, path)
}
