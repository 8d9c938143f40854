// Imports that TypeScript allows and Node does not. Each is served by a small module that stands in for the real one.
import type { ImportAttributes, LoadHookContext, ResolveFnOutput } from 'node:module'
import { fileURLToPath } from 'node:url'
import { readJson } from '../../install/cache.ts'
import { UserError } from '../../support/errors.ts'
import { isFile } from '../local-files.ts'
import { type Locator, liveExports } from './live-exports.ts'

const OPTIONAL_NAMES = 'zxOptionalNames'
const JSON_URL = /^(?:file|zx):[^?#]*\.json(?:[?#]|$)/

const importedJson = new Set<string>()

/** The import attribute which says that a module may lack these names. */
export function optionalNamesAttribute(names: string[]): string {
  return ` with { ${OPTIONAL_NAMES}: ${JSON.stringify(names.join(' '))} }`
}

/** Statements that export these properties of a variable named `members`. */
function exportMembers(names: string[]): string {
  const quoted = [...new Set(names)].map((name) => JSON.stringify(name))
  return quoted.map((name, at) => `const _${at} = members[${name}]; export { _${at} as ${name} };`).join('')
}

/**
 * Adapts an import from TypeScript that has been resolved to `url`, if it is JSON with no attribute or has optional
 * names. Returns the resolution to use instead, or undefined for any other import.
 */
export function adaptedImport(url: string, attributes: ImportAttributes, locate: Locator): ResolveFnOutput | undefined {
  if (JSON_URL.test(url) && !attributes.type) {
    importedJson.add(url)
    return { url, importAttributes: {}, shortCircuit: true }
  }
  const names = attributes[OPTIONAL_NAMES]?.split(' ')
  if (!names) return undefined
  // A copy would miss later assignments, so it is made only of a name that is missing or cannot change.
  const live = liveExports(names, url, locate)
  const copied = names.filter((name) => !live.includes(name))
  if (copied.length === 0) return { url, importAttributes: {}, shortCircuit: true }
  const from = `from ${JSON.stringify(url)};`
  const liveDefault = live.includes('default') ? `export { default } ${from}` : ''
  const source = `export * ${from} ${liveDefault} import * as members ${from} ${exportMembers(copied)}`
  return { url: `data:text/javascript,${encodeURIComponent(source)}`, importAttributes: {}, shortCircuit: true }
}

/** The module for JSON that TypeScript imports with no attribute. It exports the whole, and each key by its name. */
export function jsonModule(url: string, context: LoadHookContext): { source: string; format: 'module' } | undefined {
  if (!importedJson.has(url) || context.importAttributes?.type || [...context.conditions].includes('require'))
    return undefined
  // The only JSON module that is not a file is zx/package.json. Only its keys are needed here.
  const data = url.startsWith('file:') ? readJson<unknown>(fileURLToPath(url)) : { name: '', version: '' }
  const keys = data && typeof data === 'object' && !Array.isArray(data) ? Object.keys(data) : []
  const names = keys.filter((key) => key !== 'default' && key !== 'module.exports' && key.isWellFormed())
  // Node keeps modules apart by their type as well as their URL, so this does not import itself.
  const head = `import members from ${JSON.stringify(url)} with { type: 'json' }; export default members;`
  return { source: head + exportMembers(names), format: 'module' }
}

/** Throws if an import means a file of JSX, with its extension written out or not. */
export function refuseJsx(url: string): void {
  const path = fileURLToPath(url)
  const stem = path.replace(/\.jsx?$/, '')
  const file = [path, `${stem}.tsx`, `${stem}.jsx`, `${stem}/index.tsx`].find(
    (each) => /\.[jt]sx$/.test(each) && isFile(each),
  )
  if (file) throw new UserError(`cannot import ${file}: JSX is not supported`)
}
