// Follows the `imports` and `exports` of a project's package.json as Node does. Node's own resolver cannot be asked,
// because it resolves an `import` only for the module that contains it.
import { dirname } from 'node:path'
import { readJson } from '../../install/cache.ts'
import { packageNameOf } from '../../install/imports.ts'
import { findUp } from '../../support/folders-up.ts'

export type ImportKind = 'import' | 'require'

/** What a package.json makes of a specifier. */
export interface Mapping {
  /** The path of the package.json. */
  manifest: string
  /** A path relative to the package.json, or a package. Unset if no entry applies. */
  target?: string
}

const SHARED_CONDITIONS = ['default', 'node', 'node-addons', 'module-sync']

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null

/** Gives null if the entry forbids the import, and undefined if none of its conditions holds. */
function chooseTarget(entry: unknown, kind: ImportKind): string | null | undefined {
  if (typeof entry === 'string') return entry.startsWith('./') || /^[^./:][^:]*$/.test(entry) ? entry : null
  if (Array.isArray(entry)) {
    const targets = entry.map((each) => chooseTarget(each, kind))
    return targets.find(Boolean) ?? (targets.length === 0 || targets.includes(null) ? null : undefined)
  }
  if (!isObject(entry)) return null
  return Object.entries(entry)
    .filter(([condition]) => condition === kind || SHARED_CONDITIONS.includes(condition))
    .map(([, each]) => chooseTarget(each, kind))
    .find((target) => target !== undefined)
}

/** The text that the `*` of a pattern stands for in this key, if the pattern matches. */
function matchPattern(pattern: string, key: string): string | undefined {
  const [prefix = '', suffix] = pattern.split('*')
  const matches = suffix !== undefined && key.length >= pattern.length && key.startsWith(prefix) && key.endsWith(suffix)
  return matches ? key.slice(prefix.length, key.length - suffix.length) : undefined
}

function lookUp(map: unknown, key: string, kind: ImportKind): string | undefined {
  if (!isObject(map)) return undefined
  if (Object.hasOwn(map, key)) return chooseTarget(map[key], kind) ?? undefined
  // The pattern with the most text before its `*` wins, and then the longest.
  const [pattern] = Object.keys(map)
    .filter((each) => matchPattern(each, key) !== undefined)
    .sort((a, b) => b.indexOf('*') - a.indexOf('*') || b.length - a.length)
  return pattern && chooseTarget(map[pattern], kind)?.split('*').join(matchPattern(pattern, key))
}

/** Looks up a `#name`, or the name of the importer's own package. Returns undefined for any other specifier. */
export function findMapping(specifier: string, importer: string, kind: ImportKind): Mapping | undefined {
  const manifest = findUp(dirname(importer), 'package.json')
  if (manifest === undefined) return undefined
  const { name, imports, exports } = readJson<Record<string, unknown>>(manifest) ?? {}
  if (specifier.startsWith('#')) return imports ? { manifest, target: lookUp(imports, specifier, kind) } : undefined
  if (!exports || typeof name !== 'string' || name !== packageNameOf(specifier)) return undefined
  const hasSubpaths = isObject(exports) && Object.keys(exports).some((key) => key.startsWith('.'))
  const target = lookUp(hasSubpaths ? exports : { '.': exports }, `.${specifier.slice(name.length)}`, kind)
  return { manifest, target: target?.startsWith('./') ? target : undefined }
}
