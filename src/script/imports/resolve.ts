import { realpathSync } from 'node:fs'
import { createRequire, isBuiltin, type ResolveFnOutput, type ResolveHookContext } from 'node:module'
import { dirname, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { vendor } from '../../../vendor/index.ts'
import { readJson } from '../../install/cache.ts'
import { packageNameOf } from '../../install/imports.ts'
import { isAboveProgram } from '../../install/program-folder.ts'
import { codeOf, UserError } from '../../support/errors.ts'
import { findUp } from '../../support/folders-up.ts'
import { findFileOrFolder, findLocalFile, isLocalSpecifier } from '../local-files.ts'
import { adaptedImport, refuseJsx } from '../typescript/stand-ins.ts'
import { isTypeScript } from '../typescript/translate.ts'
import { type Alias, allowsJavaScript, findAlias } from '../typescript/tsconfig.ts'
import type { NodeResolver as Next } from './node-resolver.ts'
import { followPackageLink } from './package-links.ts'
import { isBundled, isEntryPoint, providedUrl } from './provided.ts'

/** Where packages come from, apart from the `node_modules` above the file that imports them. */
export interface PackageSources {
  /** The folder whose `node_modules` supplies this package to this file, or undefined for Node's usual search. */
  folderFor(name: string, importer: string, specifier: string): string | undefined
  /** Whether this file gets the executable's copy of a package, even if another is installed. */
  prefersBundled?(importer: string): boolean
  /** Added to the error for a package that is not found. */
  hint?: string
}

const NOT_FOUND = new Set<unknown>(['ERR_MODULE_NOT_FOUND', 'MODULE_NOT_FOUND', 'ERR_UNSUPPORTED_DIR_IMPORT'])

const found = (url: string): ResolveFnOutput => ({ url, shortCircuit: true })

function isRequire({ conditions }: ResolveHookContext): boolean {
  return [...conditions].includes('require')
}

function resolveFrom(folder: string, specifier: string, context: ResolveHookContext, next: Next): ResolveFnOutput {
  const parent = join(folder, 'node_modules', 'zx')
  // For require(), `next` ignores `parentURL` and always searches from the importing module.
  if (isRequire(context)) return found(pathToFileURL(createRequire(parent).resolve(specifier)).href)
  return next(specifier, { ...context, parentURL: pathToFileURL(parent).href })
}

function foundFile(path: string, specifier: string): ResolveFnOutput {
  return found(pathToFileURL(realpathSync(path)).href + (/(?!^)[?#].*/.exec(specifier)?.[0] ?? ''))
}

function importerOf({ parentURL }: ResolveHookContext): string {
  return parentURL?.startsWith('file:') ? fileURLToPath(parentURL) : join(process.cwd(), 'zx')
}

/** What a `#name` stands for, with the package.json that says so. */
function mappedTarget(specifier: string, context: ResolveHookContext): [specifier: string, manifest: string] | [] {
  const manifest = specifier.startsWith('#') ? findUp(dirname(importerOf(context)), 'package.json') : undefined
  const imports = manifest && readJson<{ imports?: Record<string, string> }>(manifest)?.imports
  if (!manifest || !imports) return []
  try {
    const [target = ''] = vendor('package-maps').resolveImports(imports, specifier, [...context.conditions])
    return [target, manifest]
  } catch {
    // Node says what is wrong with the map.
    return []
  }
}

/** Node takes a package.json in UTF-16 for a broken one. This does without Node what that file is needed for. */
function resolveDespiteEncoding(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  error: unknown,
): ResolveFnOutput {
  const [name, importer] = [packageNameOf(specifier), importerOf(context)]
  const manifest = findUp(dirname(importer), 'package.json')
  if (!manifest || !readJson(manifest) || !`${error}`.includes(manifest)) throw error
  const installed = name && findUp(dirname(importer), 'node_modules', name)
  if (installed) return resolveFrom(installed.slice(0, installed.lastIndexOf('node_modules')), specifier, context, next)
  const [mapped] = mappedTarget(specifier, context)
  const file = !name && findLocalFile(mapped ?? specifier, mapped ? manifest : importer)
  if (file) return foundFile(file, specifier)
  throw Object.assign(new Error(`Cannot find '${specifier}' imported from ${importer}`), {
    code: 'ERR_MODULE_NOT_FOUND',
  })
}

/** Node's own answer, except that a compiled program gets no package from above the folder that it is unpacked in. */
function askNode(specifier: string, context: ResolveHookContext, next: Next): ResolveFnOutput {
  const [name, importer] = [packageNameOf(specifier), importerOf(context)]
  try {
    if (!name || !isAboveProgram(name, importer)) return next(specifier, context)
  } catch (error) {
    if (codeOf(error) !== 'ERR_INVALID_PACKAGE_CONFIG') throw error
    return resolveDespiteEncoding(specifier, context, next, error)
  }
  const code = isRequire(context) ? 'MODULE_NOT_FOUND' : 'ERR_MODULE_NOT_FOUND'
  const message = `Cannot find ${isRequire(context) ? `module '${specifier}'` : `package '${name}'`} imported from ${importer}`
  throw Object.assign(new Error(message), { code })
}

/** Resolves as Node does. If that fails, tries the bundled packages, and TypeScript's spellings of a local file. */
function resolveByNode(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  sources: PackageSources,
): ResolveFnOutput {
  const importer = importerOf(context)
  if (isEntryPoint(specifier) || (isBundled(specifier) && sources.prefersBundled?.(importer)))
    return found(providedUrl(specifier, isRequire(context)))
  const [mapped, manifest] = mappedTarget(specifier, context)
  // Node would look for such a package only in node_modules.
  if (mapped && manifest && packageNameOf(mapped))
    return resolveByNode(mapped, { ...context, parentURL: pathToFileURL(manifest).href }, next, sources)
  const name = packageNameOf(specifier)
  if (name === 'zx' || name === 'yzx') {
    const message = `${specifier} does not exist. zx provides zx, zx/core, zx/globals, zx/ops, zx/args, zx/test, zx/actions and zx/experimental.`
    throw Object.assign(new UserError(message), { code: 'ERR_PACKAGE_PATH_NOT_EXPORTED' })
  }
  const folder = name && (followPackageLink(name, importer) ?? sources.folderFor(name, importer, specifier))
  if (folder) return resolveFrom(folder, specifier, context, next)
  try {
    return askNode(specifier, context, next)
  } catch (error) {
    if (!NOT_FOUND.has(codeOf(error))) throw error
    if (isBundled(specifier)) return found(providedUrl(specifier, isRequire(context)))
    const file = isLocalSpecifier(specifier) && findLocalFile(specifier, importer)
    if (file) return foundFile(file, specifier)
    if (name && sources.hint) (error as Error).message += `\n    ${sources.hint}`
    throw error
  }
}

/** As in tsc, an alias that matches no file may still be an installed package. --install does not fetch it. */
const installedOnly = ({ hint }: Alias): PackageSources => ({ folderFor: () => undefined, hint })

/** Adds what only TypeScript may write: the aliases of tsconfig.json, and a package's file with no extension. */
function resolveForTypeScript(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  sources: PackageSources,
): ResolveFnOutput {
  const importer = importerOf(context)
  const alias = findAlias(specifier, importer)
  if (alias?.file) return foundFile(alias.file, specifier)
  try {
    return resolveByNode(specifier, context, next, alias ? installedOnly(alias) : sources)
  } catch (error) {
    if (!NOT_FOUND.has(codeOf(error))) throw error
    // Node names the path at which it expected a file, if it got as far as that.
    const url: unknown = Reflect.get(error as Error, 'url')
    if (!url) throw error
    const file = findFileOrFolder(fileURLToPath(String(url)))
    if (file) return foundFile(file, specifier)
    refuseJsx(String(url))
    throw error
  }
}

const isFromTypeScript = (context: ResolveHookContext): boolean =>
  Boolean(context.parentURL?.startsWith('file:')) && isTypeScript(importerOf(context))

/** Finds the module that an import or a `require()` means. zx's own modules and Node's come before any other. */
export function locate(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  sources: PackageSources,
): ResolveFnOutput {
  if (isBuiltin(specifier)) return next(specifier, context)
  if (isEntryPoint(specifier)) return resolveByNode(specifier, context, next, sources)
  if (isFromTypeScript(context)) return resolveForTypeScript(specifier, context, next, sources)
  const importer = importerOf(context)
  const alias = !isLocalSpecifier(specifier) && allowsJavaScript(importer) ? findAlias(specifier, importer) : undefined
  return alias?.file
    ? foundFile(alias.file, specifier)
    : resolveByNode(specifier, context, next, alias ? installedOnly(alias) : sources)
}

/** Like `locate`, for a module that is about to be loaded, which TypeScript may need adapted. */
export function resolveImport(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  sources: PackageSources,
): ResolveFnOutput {
  const resolved = locate(specifier, context, next, sources)
  if (isBuiltin(specifier) || !isFromTypeScript(context) || isRequire(context)) return resolved
  if (/^file:.*\.[jt]sx$/.test(resolved.url)) refuseJsx(resolved.url)
  const locateFrom = (asked: string, parentURL: string): string =>
    locate(asked, { ...context, parentURL, importAttributes: {} }, next, sources).url
  return adaptedImport(resolved.url, context.importAttributes ?? {}, locateFrom) ?? resolved
}
