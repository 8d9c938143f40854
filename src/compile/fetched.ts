// The packages that a program gets from the cache, as it would under `--install`.
import { dirname, join } from 'node:path'
import { Dependencies, type InstallOptions } from '../install/dependencies.ts'
import { MANIFEST } from '../install/environment.ts'
import type { PackageImport } from '../install/imports.ts'
import { placeOf } from '../install/requests.ts'
import type { Script } from '../script/source.ts'
import { UserError } from '../support/errors.ts'
import type { CarriedEntry } from './archive.ts'
import { Cargo, linkEntry } from './cargo.ts'
import { isInside, shown } from './paths.ts'
import { isInstalled, type Program } from './program.ts'
import { addPackage, closureOf, findInstalled, isBuildRecord } from './project-packages.ts'

export interface Fetched {
  /** For each package, the folder of its environment. */
  folders: ReadonlyMap<string, string>
  warnings: string[]
}

/**
 * When compiling for another platform, an installed package that is platform-specific cannot be copied. This marks its
 * import so that the same version is fetched for the target.
 */
function forOtherPlatform(wanted: PackageImport): PackageImport {
  const own = findInstalled(wanted.name, dirname(wanted.file))
  const closure = own ? closureOf([own]) : []
  const cargo = new Cargo()
  for (const each of closure) addPackage(cargo, each)
  const isSpecific =
    closure.some(({ manifest }) => manifest.os || manifest.cpu) || cargo.inputs.some((file) => file.endsWith('.node'))
  return isSpecific ? { ...wanted, range: wanted.range ?? own?.manifest.version, skipsProject: true } : wanted
}

/** Fills the cache with what the project lacks. `named` are the packages that are wanted without being imported. */
export function fetchPackages(
  script: Script,
  program: Program,
  named: PackageImport[],
  options: InstallOptions,
): Fetched {
  const adapted = (imports: PackageImport[]): PackageImport[] =>
    options.target ? imports.map(forOtherPlatform) : imports
  // An installed program goes without the optional packages that it was installed without.
  const first = program.imports.filter(({ file, isOptional }) => !(isOptional && isInstalled(file)))
  const dependencies = new Dependencies(script, options)
  dependencies.prepare(adapted([...first, ...named]))

  const later = program.laterImports.filter(({ file }) => !isInstalled(file))
  const isMeant = ({ file }: PackageImport): boolean => program.loaded.has(file) || program.mayLoad(file)
  const meant = adapted(later.filter((each) => each.entry || isMeant(each)))
  const warnings = new Set<string>()
  const attempt = (fetch: () => unknown): void => {
    try {
      fetch()
    } catch (error) {
      if (!(error instanceof UserError)) throw error
      warnings.add(error.message)
    }
  }
  attempt(() => dependencies.add(meant))
  if (warnings.size === 0) for (const each of meant) attempt(() => dependencies.folderFor(each))

  // Code in an included folder may be a template or a web page's. It is fetched for only if it is known to be loaded.
  const mayLoadAnything = program.computedLoads.some(({ path }) => path === undefined)
  for (const each of mayLoadAnything ? later : []) {
    if (each.entry || each.isBundled || isMeant(each) || dependencies.folders.has(each.name)) continue
    warnings.add(
      `${each.name}, imported at ${placeOf(each)}, is not installed, and was left out. To fetch it, add --include=${shown(each.file)}`,
    )
  }
  return { folders: dependencies.folders, warnings: [...warnings] }
}

/** The environments' files, a link in node_modules to each package, and the folders with their programs. */
export function environmentEntries(folders: Fetched['folders']): { entries: CarriedEntry[]; programFolders: string[] } {
  const environments = [...new Set(folders.values())]
  const prefixOf = (folder: string): string => `packages${environments.indexOf(folder) || ''}`
  const files = environments.flatMap((folder) => {
    const cargo = new Cargo()
    cargo.addFolder(folder, {
      skips: (path) => path === join(folder, MANIFEST) || isBuildRecord(path),
      onLink: (_, target) => target !== undefined && isInside(folder, target),
    })
    return cargo.entries(cargo.layOut(folder, prefixOf(folder)))
  })
  const links = [...folders].map(([name, folder]) =>
    linkEntry(`node_modules/${name}`, `${prefixOf(folder)}/node_modules/${name}`),
  )
  const bins = environments.map((folder) => `${prefixOf(folder)}/node_modules/.bin`)
  return { entries: [...files, ...links], programFolders: bins.filter((bin) => files.some(({ path }) => path === bin)) }
}
