// The modules that the executable itself provides: zx's entry points, and the packages that it carries.

import { vendor } from '../../../vendor/index.ts'
import { asNamespace } from '../../../vendor/lazy.ts'
import * as args from '../../args.ts'
import * as core from '../../core.ts'
import * as experimental from '../../experimental.ts'
import { installGlobals } from '../../globals.ts'
import * as index from '../../index.ts'
import { adaptedToolkit } from '../../ops/toolkit.ts'
import * as ops from '../../ops.ts'
import * as test from '../../test.ts'
import type { CompiledModule } from '../source.ts'

type Provider = () => object

/** What a compiled recipe imports. */
export const RECIPE_MODULE = 'zx/recipe'

const REGISTRY = 'zx.provided'
const SCHEME = 'zx:'

function globals(): object {
  installGlobals()
  return {}
}

const ENTRY_POINTS = new Map<string, Provider>([
  ['zx', () => index],
  ['zx/actions', () => asNamespace(adaptedToolkit())],
  ['zx/args', () => args],
  ['zx/test', () => test],
  ['zx/core', () => core],
  ['zx/experimental', () => experimental],
  ['zx/globals', globals],
  ['zx/ops', () => ops],
  ['zx/package.json', () => ({ name: 'zx', version: index.VERSION })],
  ['yzx', () => index],
  ['yzx/globals', globals],
])

const BUNDLED = new Map<string, Provider>([
  ['chalk', () => vendor('chalk')],
  ['fast-glob', () => asNamespace(vendor('fast-glob').default)],
  ['fs-extra', () => asNamespace(vendor('fs-extra').default)],
  ['fs-extra/esm', () => asNamespace(vendor('fs-extra').default)],
  ['minimist', () => asNamespace(vendor('minimist').default)],
  ['which', () => asNamespace(vendor('which').default)],
  ['yaml', () => asNamespace(vendor('yaml'))],
])

export function addEntryPoint(specifier: string, provider: Provider): void {
  ENTRY_POINTS.set(specifier, provider)
}

export function isEntryPoint(specifier: string): boolean {
  return ENTRY_POINTS.has(specifier)
}

export function isBundled(specifier: string): boolean {
  return BUNDLED.has(specifier)
}

export function providedUrl(specifier: string, isRequire: boolean): string {
  return `${SCHEME}${isRequire ? 'require' : 'import'}/${specifier}`
}

function exportsOf(specifier: string): Record<string, unknown> {
  return (ENTRY_POINTS.get(specifier) ?? BUNDLED.get(specifier))?.() as Record<string, unknown>
}

export function isExportOf(specifier: string, name: string): boolean {
  return name in exportsOf(specifier)
}

/** `require('chalk')` is chalk itself up to version 4, and has it under `default` since. Both spellings work. */
function requiredValue(specifier: string): unknown {
  const members = exportsOf(specifier)
  if (specifier !== 'chalk') return members.default ?? members
  return new Proxy(members.default as object, {
    get: (chalk, key) => Reflect.get(key in members ? members : chalk, key),
  })
}

/**
 * The source of a module with a `zx:` URL, or undefined for any other URL. It exports the executable's own objects, so
 * the imported `$` is the same as the global `$`.
 */
export function providedModule(url: string): CompiledModule | { format: 'json'; source: string } | undefined {
  if (!url.startsWith(SCHEME)) return undefined
  const [, kind, specifier = ''] = /^zx:(\w+)\/(.*)$/.exec(url) ?? []
  Object.defineProperty(globalThis, Symbol.for(REGISTRY), { value: { exportsOf, requiredValue }, configurable: true })
  const call = (name: string): string => `globalThis[Symbol.for('${REGISTRY}')].${name}(${JSON.stringify(specifier)})`
  if (specifier.endsWith('.json')) return { format: 'json', source: JSON.stringify(exportsOf(specifier)) }
  if (kind === 'require') return { format: 'commonjs', source: `module.exports = ${call('requiredValue')}` }
  const names = Object.keys(exportsOf(specifier)).map((name) => JSON.stringify(name))
  const bindings = names.map((name, at) => `${name}: _${at}`)
  const exported = names.map((name, at) => `_${at} as ${name}`)
  return { format: 'module', source: `const { ${bindings} } = ${call('exportsOf')}; export { ${exported} }` }
}
