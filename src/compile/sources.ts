// The script's own files, and what Node and the TypeScript loader look for around them.
import { realpathSync } from 'node:fs'
import { dirname, isAbsolute, join, posix, relative, sep } from 'node:path'
import { readJson } from '../install/cache.ts'
import { parseJavaScript } from '../install/imports.ts'
import { placeOf } from '../install/requests.ts'
import type { CompiledModule } from '../script/compile.ts'
import type { ImportGraph, OwnImport } from '../script/imports/import-graph.ts'
import { isTypeScript } from '../script/typescript/translate.ts'
import { classOptionsAt, tsconfigPathOf } from '../script/typescript/tsconfig.ts'
import { UserError } from '../support/errors.ts'
import { findUp, foldersUp } from '../support/folders-up.ts'
import { type Cargo, shown } from './cargo.ts'

/** The rest of a package.json may name private hosts, or hold a token in a URL. */
const FIELDS_FOR_LOADING = ['name', 'version', 'type', 'main', 'imports', 'exports']

/** The highest folder that an import passes through. Throws if its path would not hold once the files have moved. */
function highestFolderOf(each: OwnImport): string {
  const { specifier, base } = each
  const stepsUp = posix
    .normalize(specifier.replaceAll(sep, '/'))
    .split('/')
    .filter((name) => name === '..').length
  const folder = foldersUp(dirname(base))[stepsUp]
  if (folder !== undefined && !isAbsolute(specifier) && !specifier.startsWith('file:')) return folder
  throw new UserError(
    `cannot carry ${specifier}, imported at ${placeOf(each)}\n    The files move when they are unpacked, so import it by a relative path.`,
  )
}

/** Fails the build on a syntax error. Otherwise the error would show only when the compiled program runs. */
function assertParses(path: string, { source, format }: CompiledModule): void {
  try {
    parseJavaScript(source, format)
  } catch (error) {
    const { message, loc } = error as SyntaxError & { loc?: { line: number } }
    throw new UserError(`${shown(path)}:${loc?.line}: SyntaxError: ${message.replace(/ \(\d+:\d+\)$/, '')}`)
  }
}

/** Adds every link in an imported path. Node needs them too, since it starts from the path as it was written. */
function addLinksOnTheWay(cargo: Cargo, path: string): void {
  for (const each of foldersUp(path)) {
    const parent = dirname(each)
    const [own, real] = [join(realpathSync(parent), relative(parent, each)), realpathSync(each)]
    if (own !== real) cargo.addLink(own, real)
  }
}

/**
 * Adds the local files that the script imports. A missing file is an error, unless only `import()` or `require()` leads
 * to it. Returns the warnings about those.
 */
export function addSources(cargo: Cargo, graph: ImportGraph): string[] {
  for (const [path, error] of graph.failures) if (graph.needs(path)) throw error
  for (const [path, module] of graph.modules) if (graph.needs(path)) assertParses(path, module)
  const warnings: string[] = []
  for (const each of graph.ownImports) {
    const problem = `${each.specifier}, imported at ${placeOf(each)}, does not exist`
    if (each.found === undefined && !each.isOptional) throw new UserError(problem)
    if (each.found === undefined) warnings.push(`${problem}, and was left out`)
    else {
      cargo.passThrough(highestFolderOf(each))
      cargo.addFile(realpathSync(each.found))
      addLinksOnTheWay(cargo, each.found)
    }
  }
  return [...new Set(warnings)]
}

/** The manifest is added at its real place. The links to its folder are on the way to the imported file. */
function addManifest(cargo: Cargo, path: string): void {
  cargo.addMadeUp(join(realpathSync(dirname(path)), 'package.json'), JSON.stringify(pick(readJson(path) ?? {})))
}

function pick(manifest: Record<string, unknown>): object {
  return Object.fromEntries(FIELDS_FOR_LOADING.map((field) => [field, manifest[field]]))
}

/** A tsconfig.json may extend files that are not carried, so a new one holds just what these files need of it. */
function addTsconfig(cargo: Cargo, path: string, graph: ImportGraph): void {
  const aliases = graph.ownImports.filter(
    ({ isAlias, found, file }) => isAlias && found && tsconfigPathOf(file) === path,
  )
  const paths = aliases.map(({ specifier, found = '' }) => [
    specifier,
    [`./${relative(dirname(path), found).split(sep).join('/')}`],
  ])
  const compilerOptions = { ...classOptionsAt(path), paths: Object.fromEntries(paths) }
  cargo.addMadeUp(path, JSON.stringify({ compilerOptions }))
}

/** Adds the package.json and the tsconfig.json that apply to each of the script's files. */
export function addProjectFiles(cargo: Cargo, graph: ImportGraph): void {
  const files = [...graph.modules.keys()]
  const nearest = files.flatMap((file) => findUp(dirname(file), 'package.json') ?? [])
  for (const path of new Set([...nearest, ...graph.manifests])) addManifest(cargo, path)
  const tsconfigs = files.filter(isTypeScript).flatMap((file) => tsconfigPathOf(file) ?? [])
  for (const path of new Set(tsconfigs)) addTsconfig(cargo, path, graph)
}
