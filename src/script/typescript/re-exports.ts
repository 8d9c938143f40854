// Removes types from `export { Name } from`. Whether a name is a type depends on the other file, so this step is never
// cached.
import { realpathSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { findTarget } from '../imports/import-target.ts'
import { isExportOf } from '../imports/provided.ts'
import { isLocalSpecifier, readLocalFile } from '../local-files.ts'
import type { ReExportStatement, Span } from './export-list.ts'
import { sourceExports } from './source-exports.ts'
import { optionalNamesAttribute } from './stand-ins.ts'
import { declarationFileOf, type Translation, translateFile } from './translate.ts'

/** What a module has under a name. It is `unknown` for JavaScript, whose exports show only when it is loaded. */
type Meaning = 'value' | 'type' | 'unknown' | 'absent'

const ZX_MODULE = /^y?zx(?:\/core|\/experimental)?$/

const targets = new Map<string, (Translation & { text: string }) | undefined>()

/** Not a constant: making this pattern loads Unicode's tables, which most starts can do without. */
const isCapitalised = (name: string): boolean => /^\p{Lu}/u.test(name)

function findFile(specifier: string, importer: string): string | undefined {
  const target = findTarget(specifier, importer, 'import', { entersPackages: false })
  return target.package ? undefined : target.file
}

function hasDeclarationFile(specifier: string, importer: string): boolean {
  return isLocalSpecifier(specifier) && declarationFileOf(specifier, importer) !== undefined
}

function translatedTarget(path: string): (Translation & { text: string }) | undefined {
  if (!targets.has(path)) {
    const file = /\.[cm]?ts$/.test(path) ? readLocalFile(path) : undefined
    targets.set(path, file && { ...translateFile(file), text: file.text })
  }
  return targets.get(path)
}

function meaningInFile(name: string, path: string, visited: Set<string>): Meaning {
  const target = translatedTarget(path)
  if (!target) return 'unknown'
  if (!target.isModule) return /export/.test(target.text) ? 'unknown' : 'absent'
  if (visited.has(`${name} ${path}`)) return 'absent'
  visited.add(`${name} ${path}`)
  const { own, stars, statements } = target.exports
  if (own.includes(name)) return 'value'
  for (const { specifier, passedOn } of statements) {
    const passed = passedOn.find(({ exportedAs }) => exportedAs.includes(name))
    // A name of unknown meaning is still exported by that file, if only as undefined.
    if (passed) return meaningOf(passed.name, specifier, path, visited) === 'type' ? 'type' : 'value'
  }
  const meanings = name === 'default' ? [] : stars.map((specifier) => meaningOf(name, specifier, path, visited))
  if (meanings.includes('value')) return 'value'
  if (meanings.includes('unknown')) return 'unknown'
  // The translation does not export the name, so if the source does, it was dropped with the types.
  const isInStar = (specifier: string): boolean => meaningOf(name, specifier, path, visited) !== 'absent'
  return meanings.includes('type') || sourceExports(name, { path, text: target.text }, isInStar) ? 'type' : 'absent'
}

/** For a module whose types zx cannot see. Node's and zx's own types all have capitalised names. */
function meaningWithoutValue(name: string): Meaning {
  return isCapitalised(name) ? 'type' : 'absent'
}

function meaningOf(name: string, specifier: string, importer: string, visited = new Set<string>()): Meaning {
  if (isBuiltin(specifier))
    return name === 'default' || name in (process.getBuiltinModule(specifier) as object)
      ? 'value'
      : meaningWithoutValue(name)
  if (ZX_MODULE.test(specifier))
    return isExportOf('zx', name) || isExportOf('zx/experimental', name) ? 'value' : meaningWithoutValue(name)
  const file = findFile(specifier, importer)
  if (file) return meaningInFile(name, realpathSync(file), visited)
  return hasDeclarationFile(specifier, importer) ? 'type' : 'unknown'
}

/** Overwrites a span, and any comma after it, with spaces, so that all other offsets stay the same. */
function blank(code: string, [start, end]: Span): string {
  const comma = /^(?:\s|\/\/.*\n|\/\*[\s\S]*?\*\/)*,/.exec(code.slice(end))?.[0] ?? ''
  const stop = end + comma.length
  return code.slice(0, start) + code.slice(start, stop).replace(/./g, ' ') + code.slice(stop)
}

/**
 * The re-exported names that may or may not be types. They are imported through a generated module (see
 * stand-ins.ts), which exports undefined for a name that the real module lacks.
 */
function optionalNames({ specifier, passedOn, takenNames }: ReExportStatement, path: string): string[] {
  const file = findFile(specifier, path)
  const isUntyped = file !== undefined && /\.[cm]?js$/.test(file) && !hasDeclarationFile(specifier, path)
  if (isUntyped) return []
  // Types are capitalised by convention, so any other name that is missing is more likely a slip, and stays an error.
  const names = passedOn
    .map(({ name }) => name)
    .filter((name) => isCapitalised(name) && meaningOf(name, specifier, path) === 'unknown')
  return names.length > 0 && takenNames.includes('default') ? [...names, 'default'] : names
}

/** The code of an ES module, less the types that it passes on from other modules. */
export function withoutReExportedTypes({ code, exports }: Translation, path: string): string {
  let result = code
  const attributes: { at: number; text: string }[] = []
  for (const statement of exports.statements) {
    const { specifier, passedOn, takenNames, attributesAt } = statement
    const types = passedOn.filter(({ name }) => meaningOf(name, specifier, path) === 'type')
    for (const span of types.flatMap(({ spans }) => spans)) result = blank(result, span)
    // `import Type, { value }` stays valid without `Type,`. A statement with no names left is dropped, as tsc does.
    if (types.length === takenNames.length) result = blank(result, statement.span)
    const names = optionalNames(statement, path)
    if (names.length > 0 && attributesAt) attributes.unshift({ at: attributesAt, text: optionalNamesAttribute(names) })
  }
  for (const { at, text } of attributes) result = result.slice(0, at) + text + result.slice(at)
  return result
}
