import { realpathSync } from 'node:fs'
import { createRequire, isBuiltin, type ResolveFnOutput, type ResolveHookContext } from 'node:module'
import { join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { packageNameOf } from '../install/imports.ts'
import { codeOf, UserError } from '../support/errors.ts'
import { findLocalFile, isLocalSpecifier } from './local-files.ts'
import { isBundled, isEntryPoint, providedUrl } from './provided.ts'

type Next = (specifier: string, context?: Partial<ResolveHookContext>) => ResolveFnOutput

/** Where packages come from, apart from the `node_modules` above the file that imports them. */
export interface PackageSources {
  /** A folder whose `node_modules` is to serve this package for this file, if not the usual ones. */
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
  // For require(), Node's own step looks from the importing module whatever parent it is given.
  if (isRequire(context)) return found(pathToFileURL(createRequire(parent).resolve(specifier)).href)
  return next(specifier, { ...context, parentURL: pathToFileURL(parent).href })
}

/** Node's resolution, with zx's own modules before it and the bundled packages and TypeScript's spellings after it. */
export function resolveImport(
  specifier: string,
  context: ResolveHookContext,
  next: Next,
  sources: PackageSources,
): ResolveFnOutput {
  if (isEntryPoint(specifier)) return found(providedUrl(specifier, isRequire(context)))
  if (isBuiltin(specifier)) return next(specifier, context)
  const importer = context.parentURL?.startsWith('file:') ? fileURLToPath(context.parentURL) : join(process.cwd(), 'zx')
  const name = packageNameOf(specifier)
  if (name === 'zx' || name === 'yzx') {
    const message = `${specifier} does not exist. zx provides zx, zx/core, zx/globals and zx/experimental.`
    throw Object.assign(new UserError(message), { code: 'ERR_PACKAGE_PATH_NOT_EXPORTED' })
  }
  const folder = name && sources.folderFor(name, importer)
  if (folder) return resolveFrom(folder, specifier, context, next)
  try {
    return next(specifier, context)
  } catch (error) {
    if (!NOT_FOUND.has(codeOf(error))) throw error
    if (isBundled(specifier)) return found(providedUrl(specifier, isRequire(context)))
    const file = isLocalSpecifier(specifier) && findLocalFile(specifier, importer)
    if (file) return found(pathToFileURL(realpathSync(file)).href + (/[?#].*/.exec(specifier)?.[0] ?? ''))
    if (name && sources.hint) (error as Error).message += `\n    ${sources.hint}`
    throw error
  }
}
