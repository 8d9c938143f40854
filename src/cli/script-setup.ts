// Sets up a script's globals, arguments and module loader, in the same way on the main thread and in each worker.
import * as experimental from '../experimental.ts'
import { installGlobals } from '../globals.ts'
import { updateArgv } from '../goods/argv.ts'
import type { InstallOptions } from '../install/dependencies.ts'
import { configure } from '../process/settings/context.ts'
import type { BaseOptions } from '../process/settings/options.ts'
import { recipeModule } from '../recipe/helpers.ts'
import { exposeFileNames } from '../script/file-names.ts'
import { cachedPackages, installedPackages } from '../script/imports/package-sources.ts'
import { addEntryPoint, RECIPE_MODULE } from '../script/imports/provided.ts'
import type { PackageSources } from '../script/imports/resolve.ts'
import { installLoader, serveMain } from '../script/loader.ts'
import type { CompiledModule, Script } from '../script/source.ts'
import { shareWithWorkers, takeSharedSetup } from '../script/workers.ts'
import { type CompatMode, setCompatMode } from '../support/compat.ts'
import { addSecret, knownSecrets } from '../terminal/secrets/mask.ts'

/** All that the command line has decided. It is plain data, so that it can be sent to a worker. */
export interface Setup {
  script: Script
  module: CompiledModule
  /** What `argv` is parsed from. */
  args: string[]
  options: Partial<BaseOptions>
  compat: CompatMode
  isExperimental: boolean
  install?: InstallOptions
  preferredFolder?: string
  isLone?: boolean
  /** Only for a worker: the secrets that the script had declared when it started the worker. */
  secrets?: string[]
}

/** With `install`, this fetches what the script imports. */
export function packagesFor({ script, module, install, preferredFolder, isLone }: Setup): PackageSources {
  if (install) return cachedPackages(script, module, install, preferredFolder)
  // It had no installed copy when it was compiled, and one that lies near the executable is not its own.
  return {
    ...installedPackages(preferredFolder),
    prefersBundled: (importer) => Boolean(isLone) && importer === script.path,
  }
}

export function setUpScript(setup: Setup, packages: PackageSources): void {
  updateArgv(setup.args)
  installGlobals()
  if (setup.isExperimental) Object.assign(globalThis, experimental)
  exposeFileNames(setup.script)
  addEntryPoint(RECIPE_MODULE, () => recipeModule())
  installLoader(packages, { decodesJavaScript: true })
  // A worker must use the versions that the main thread chose, and must not resolve or lock them again.
  shareWithWorkers(() => ({
    ...setup,
    secrets: knownSecrets(),
    install: setup.install && { ...setup.install, lock: false, refresh: false },
  }))
}

/** Sets up a worker thread like its parent. A worker of plain Node gets only TypeScript and `import 'zx'`. */
export function setUpWorker(): void {
  const setup = takeSharedSetup<Setup>()
  if (!setup) {
    installLoader({ folderFor: () => undefined }, { decodesJavaScript: false })
    return
  }
  setCompatMode(setup.compat)
  configure(setup.options)
  for (const value of setup.secrets ?? []) addSecret(value)
  serveMain(setup.script.path, setup.module)
  setUpScript(setup, packagesFor(setup))
}
