import { existsSync } from 'node:fs'
import { dirname, join, relative, sep } from 'node:path'
import { Dependencies, type InstallOptions } from '../../install/dependencies.ts'
import type { PackageImport } from '../../install/imports.ts'
import { advice } from '../../support/advice.ts'
import type { CompiledModule, Source } from '../source.ts'
import { ImportGraph } from './import-graph.ts'
import { isBundled } from './provided.ts'
import type { PackageSources } from './resolve.ts'

function preferred(folder: string | undefined, name: string): string | undefined {
  return folder && existsSync(join(folder, 'node_modules', name)) ? folder : undefined
}

/** Packages as they are installed, with those of `--prefer-local=DIR` first. */
export function installedPackages(preferredFolder?: string): PackageSources {
  return {
    folderFor: (name, importer) =>
      importer.includes(`${sep}node_modules${sep}`) ? undefined : preferred(preferredFolder, name),
    hint: advice({
      flag: 'Run the script with --install to fetch the packages that it imports.',
      compiled: 'This program does not carry that package. To add it, import it in the script, and compile again.',
    }),
  }
}

/** Installs what the script imports, and later whatever else it turns out to need. */
export function cachedPackages(
  script: Source,
  module: CompiledModule,
  options: InstallOptions,
  preferredFolder?: string,
): PackageSources {
  const graph = new ImportGraph({ followsStarts: true, isRemembered: true })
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
