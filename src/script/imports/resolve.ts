import { realpathSync } from 'node:fs'
import { createRequire, isBuiltin, type ResolveFnOutput, type ResolveHookContext } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { packageNameOf } from '../../install/imports.ts'
import { codeOf, UserError } from '../../support/errors.ts'
import { findFileOrFolder, findLocalFile, isLocalSpecifier } from '../local-files.ts'
import { adaptedImport, refuseJsx } from '../typescript/stand-ins.ts'
import { isTypeScript } from '../typescript/translate.ts'
import { findAlias } from '../typescript/tsconfig.ts'
import { followPackageLink } from './package-links.ts'
import { findMapping } from './package-maps.ts'
import { isBundled, isEntryPoint, providedUrl } from './provided.ts'

type Next = (specifier: string, context?: Partial<ResolveHookContext>) => ResolveFnOutput

/** Where packages come from, apart from the `node_modules` above the file that imports them. */
export interface PackageSources {
  /** The folder whose `node_modules` supplies this package to this file, or undefined for Node's usual search. */
  folderFor(name: string, importer: string): string | undefined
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

/** Resolves as Node does. If that fails, tries the bundled packages, and TypeScript's spellings of a local file. */
function resolveByNode(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  sources: PackageSources,
): ResolveFnOutput {
  const importer = importerOf(context)
  const name = packageNameOf(specifier)
  if (name === 'zx' || name === 'yzx') {
    const message = `${specifier} does not exist. zx provides zx, zx/core, zx/globals, zx/ops, zx/actions and zx/experimental.`
    throw Object.assign(new UserError(message), { code: 'ERR_PACKAGE_PATH_NOT_EXPORTED' })
  }
  const folder = name && (followPackageLink(name, importer) ?? sources.folderFor(name, importer))
  if (folder) return resolveFrom(folder, specifier, context, next)
  try {
    return next(specifier, context)
  } catch (error) {
    if (!NOT_FOUND.has(codeOf(error))) throw error
    if (isBundled(specifier)) return found(providedUrl(specifier, isRequire(context)))
    const file = isLocalSpecifier(specifier) && findLocalFile(specifier, importer)
    if (file) return foundFile(file, specifier)
    // Node has looked only in node_modules for the package that a `#name` stands for.
    const kind = isRequire(context) ? 'require' : 'import'
    const mapped = specifier.startsWith('#') ? findMapping(specifier, importer, kind)?.target : undefined
    if (mapped && packageNameOf(mapped))
      return isEntryPoint(mapped)
        ? found(providedUrl(mapped, isRequire(context)))
        : resolveByNode(mapped, context, next, sources)
    if (name && sources.hint) (error as Error).message += `\n    ${sources.hint}`
    throw error
  }
}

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
  // As in tsc, an alias that matches no file may still be an installed package. --install does not fetch it.
  const installedOnly = { folderFor: (): undefined => undefined, hint: alias?.hint }
  try {
    return resolveByNode(specifier, context, next, alias ? installedOnly : sources)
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

/** Resolves an import or a `require()`. zx's own modules and Node's come before any other. */
export function resolveImport(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  sources: PackageSources,
): ResolveFnOutput {
  if (isBuiltin(specifier)) return next(specifier, context)
  const importer = importerOf(context)
  const isFromTypeScript = context.parentURL?.startsWith('file:') && isTypeScript(importer)
  const resolved = isEntryPoint(specifier)
    ? found(providedUrl(specifier, isRequire(context)))
    : (isFromTypeScript ? resolveForTypeScript : resolveByNode)(specifier, context, next, sources)
  if (!isFromTypeScript || isRequire(context)) return resolved
  if (/^file:.*\.[jt]sx$/.test(resolved.url)) refuseJsx(resolved.url)
  return adaptedImport(resolved.url, context.importAttributes ?? {}) ?? resolved
}
