import { type LoadFnOutput, type LoadHookContext, registerHooks } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { constants, Script } from 'node:vm'
import { predictStdinUse } from '../stdin/lending.ts'
import { readSettingsText } from '../support/text-file.ts'
import { compile } from './compile.ts'
import { watchForMisleadingNames } from './file-names.ts'
import { isAskingNode } from './imports/node-resolver.ts'
import { providedModule } from './imports/provided.ts'
import { type PackageSources, resolveImport } from './imports/resolve.ts'
import { stdinUseOf } from './imports/stdin-use.ts'
import { readLocalFile } from './local-files.ts'
import type { CompiledModule } from './source.ts'
import { jsonModule } from './typescript/stand-ins.ts'
import { prepareWorkers } from './workers.ts'

let mainUrl: string | undefined

/** The modules that zx has handed to Node, by URL. */
export const ownModules = new Map<string, CompiledModule>()

function loadFile(url: string, decodesJavaScript: boolean): CompiledModule | undefined {
  if (!url.startsWith('file:')) return undefined
  const path = fileURLToPath(url)
  const isOurs = /\.[cm]?ts$/.test(path) || (decodesJavaScript && !url.includes('/node_modules/'))
  const file = isOurs && readLocalFile(path)
  if (!file) return undefined
  const module = compile(file)
  ownModules.set(url, module)
  watchForMisleadingNames(path, module.source)
  return module
}

/** An `import` without its attribute is left to Node, which refuses it. */
function loadJson(url: string, { conditions, importAttributes }: LoadHookContext): LoadFnOutput | undefined {
  const isOwn = /^file:[^?#]*\.json(?:[?#]|$)/.test(url) && !url.includes('/node_modules/')
  if (!isOwn || !(importAttributes?.type === 'json' || [...conditions].includes('require'))) return undefined
  return { format: 'json', source: readSettingsText(fileURLToPath(url)) }
}

/**
 * Registers the module hooks that provide zx's modules and translate TypeScript. With `decodesJavaScript`, zx also
 * reads the script's own JavaScript files, so that they may be UTF-16.
 */
export function installLoader(sources: PackageSources, { decodesJavaScript }: { decodesJavaScript: boolean }): void {
  const entries = (url: string): CompiledModule | undefined => (url === mainUrl ? ownModules.get(url) : undefined)
  predictStdinUse(stdinUseOf(ownModules))
  registerHooks({
    resolve(specifier, context, next) {
      if (isAskingNode()) return next(specifier, context)
      if (specifier === 'node:worker_threads' || specifier === 'worker_threads') prepareWorkers()
      return specifier === mainUrl
        ? { url: specifier, shortCircuit: true }
        : resolveImport(specifier, context, next, sources)
    },
    load(url, context, next): LoadFnOutput {
      const module =
        entries(url) ??
        jsonModule(url, context) ??
        providedModule(url) ??
        loadJson(url, context) ??
        loadFile(url, decodesJavaScript)
      return module ? { ...module, shortCircuit: true } : next(url, context)
    },
  })
}

/** Makes the loader serve the main script from memory, since it may not be a file. */
export function serveMain(path: string, module: CompiledModule): void {
  mainUrl = pathToFileURL(path).href
  ownModules.set(mainUrl, module)
}

/** Runs a module from memory as the main module. Settles when its top level has finished. */
export function importMain(path: string, module: CompiledModule): Promise<unknown> {
  serveMain(path, module)
  // Node treats a module as the main module if its import has no parent, as is so for code that has no file.
  const options = { filename: 'zx main', importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER }
  return new Script('(url) => import(url)', options).runInThisContext()(mainUrl)
}
