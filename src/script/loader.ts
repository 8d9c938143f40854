import { type LoadFnOutput, registerHooks } from 'node:module'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { constants, Script } from 'node:vm'
import { predictStdinUse } from '../system/stdin/lending.ts'
import { type CompiledModule, compile } from './compile.ts'
import { watchForMisleadingNames } from './file-names.ts'
import { readLocalFile } from './local-files.ts'
import { providedModule } from './provided.ts'
import { type PackageSources, resolveImport } from './resolve.ts'
import { stdinUseOf } from './stdin-use.ts'
import { jsonModule } from './typescript-imports.ts'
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

/** Teaches Node zx's modules and TypeScript. With `decodesJavaScript`, the script's own files may be UTF-16 too. */
export function installLoader(sources: PackageSources, { decodesJavaScript }: { decodesJavaScript: boolean }): void {
  const entries = (url: string): CompiledModule | undefined => (url === mainUrl ? ownModules.get(url) : undefined)
  predictStdinUse(stdinUseOf(ownModules))
  registerHooks({
    resolve(specifier, context, next) {
      if (specifier === 'node:worker_threads' || specifier === 'worker_threads') prepareWorkers()
      return specifier === mainUrl
        ? { url: specifier, shortCircuit: true }
        : resolveImport(specifier, context, next, sources)
    },
    load(url, context, next): LoadFnOutput {
      const module = entries(url) ?? jsonModule(url, context) ?? providedModule(url) ?? loadFile(url, decodesJavaScript)
      return module ? { ...module, shortCircuit: true } : next(url, context)
    },
  })
}

/** Has imports of the main script served from memory, since it need not be a file. */
export function serveMain(path: string, module: CompiledModule): void {
  mainUrl = pathToFileURL(path).href
  ownModules.set(mainUrl, module)
}

/** Runs a module from memory as the main one. It settles when the module's top level has. */
export function importMain(path: string, module: CompiledModule): Promise<unknown> {
  serveMain(path, module)
  // An import from code that has no file has no parent, which is what makes a module the main one.
  const options = { filename: 'zx main', importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER }
  return new Script('(url) => import(url)', options).runInThisContext()(mainUrl)
}
