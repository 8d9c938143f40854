import { existsSync, realpathSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { Dependencies, type InstallOptions } from '../install/dependencies.ts'
import { findImports, type PackageImport, packageNameOf } from '../install/imports.ts'
import { type CompiledModule, compile } from './compile.ts'
import { findLocalFile, findSubpathImport, isLocalSpecifier, readLocalFile } from './local-files.ts'
import { isBundled, isEntryPoint } from './provided.ts'
import type { PackageSources } from './resolve.ts'
import type { Source } from './source.ts'
import { findAlias } from './tsconfig.ts'
import { isTypeScript } from './typescript.ts'

const OWN_NAMES = new Set(['zx', 'yzx'])

/** Collects the packages that a script imports, itself and through its local files. */
class ImportGraph {
  /** For each file read: whether the script can start without it. */
  readonly #visited = new Map<string, boolean>()

  has(path: string): boolean {
    return this.#visited.has(path)
  }

  collect(path: string, module: CompiledModule, { isOptional }: { isOptional: boolean }): PackageImport[] {
    this.#visited.set(path, isOptional)
    return findImports(path, module).flatMap(({ specifier, isStatic, ...place }) => {
      const isDeferred = isOptional || !isStatic
      if (isLocalSpecifier(specifier))
        return this.collectFile(findLocalFile(specifier, path), { isOptional: isDeferred })
      const alias = isTypeScript(path) && !isEntryPoint(specifier) ? findAlias(specifier, path) : undefined
      if (alias) return this.collectFile(alias.file, { isOptional: isDeferred })
      if (specifier.startsWith('#'))
        return this.collectFile(findSubpathImport(specifier, path), { isOptional: isDeferred })
      const name = packageNameOf(specifier)
      if (!name || OWN_NAMES.has(name)) return []
      return { name, file: path, isOptional: isDeferred, isBundled: isBundled(specifier), ...place }
    })
  }

  collectFile(found: string | undefined, { isOptional }: { isOptional: boolean }): PackageImport[] {
    const path = found && realpathSync(found)
    if (!path || this.#visited.get(path) === false || this.#visited.get(path) === isOptional) return []
    let module: CompiledModule | undefined
    try {
      const file = readLocalFile(path)
      module = file && compile(file)
    } catch {
      // If the script does load the file, the loader reports what is wrong with it.
    }
    this.#visited.set(path, isOptional)
    return module ? this.collect(path, module, { isOptional }) : []
  }
}

function preferred(folder: string | undefined, name: string): string | undefined {
  return folder && existsSync(join(folder, 'node_modules', name)) ? folder : undefined
}

/** Packages as they are installed, with those of `--prefer-local=DIR` first. */
export function installedPackages(preferredFolder?: string): PackageSources {
  return {
    folderFor: (name, importer) =>
      importer.includes(`${sep}node_modules${sep}`) ? undefined : preferred(preferredFolder, name),
    hint: 'Run the script with --install to fetch the packages that it imports.',
  }
}

/** Installs what the script imports, and later whatever else it turns out to need. */
export function cachedPackages(
  script: Source,
  module: CompiledModule,
  options: InstallOptions,
  preferredFolder?: string,
): PackageSources {
  const graph = new ImportGraph()
  const dependencies = new Dependencies(script, options)
  const isWanted = ({ name, range }: PackageImport): boolean => range !== undefined || !preferred(preferredFolder, name)
  dependencies.prepare(graph.collect(script.path, module, { isOptional: false }).filter(isWanted))
  return {
    folderFor(name, importer) {
      if (relative(dirname(script.path), importer).split(sep).includes('node_modules')) return undefined
      if (!graph.has(importer) && existsSync(importer))
        dependencies.add(graph.collectFile(importer, { isOptional: true }).filter(isWanted))
      if (!dependencies.isPinned(name) && preferred(preferredFolder, name)) return preferredFolder
      return dependencies.folderFor({ name, file: importer, isOptional: false, isBundled: isBundled(name) })
    },
  }
}
