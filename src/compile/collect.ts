// Works out all that a script needs, and lays it out as an archive:
//
//   app/            the script, its files, and the project's packages, in their places relative to each other
//   packages/       an environment from the cache
//   node_modules/   a link to each package that the script gets from there
//   bin/            a link to each program of the project's packages
import { dirname, join, posix, relative, sep } from 'node:path'
import { Dependencies, type InstallOptions } from '../install/dependencies.ts'
import { MANIFEST } from '../install/environment.ts'
import type { PackageImport } from '../install/imports.ts'
import type { CompiledModule } from '../script/compile.ts'
import { ImportGraph } from '../script/imports/import-graph.ts'
import type { Script } from '../script/source.ts'
import type { CarriedEntry } from './archive.ts'
import { Cargo, isInside, shown } from './cargo.ts'
import { addIncludes, type Include } from './includes.ts'
import {
  addPackage,
  closureOf,
  findInstalled,
  type InstalledPackage,
  namedDependencies,
  programsOf,
} from './project-packages.ts'
import { addProjectFiles, addSources } from './sources.ts'

export interface Collection {
  /** Empty for a lone script, which runs from memory. */
  entries: CarriedEntry[]
  programFolders: string[]
  /** Where a file of this machine is in the archive. */
  placeOf(path: string): string | undefined
  /** The files that were read. */
  inputs: string[]
  ownFileCount: number
  /** Each as `name@version`. */
  packages: string[]
  warnings: string[]
}

export interface Wanted {
  script: Script
  module: CompiledModule
  includes: Include[]
  install: InstallOptions
  /** The script cannot run from memory, even if it is alone. */
  needsFile: boolean
}

const idOf = ({ name, manifest }: InstalledPackage): string => `${name}@${manifest.version ?? '?'}`

function link(path: string, target: string): CarriedEntry {
  return { kind: 'link', path, target: posix.relative(posix.dirname(path), target) }
}

/** The package that `--include=node_modules/NAME` names. That is how to carry a package loaded by a computed name. */
function includedPackage({ path }: Include): InstalledPackage | undefined {
  const [, folder, name] = /^(.*)\/node_modules\/((?:@[^/]+\/)?[^/@.][^/]*)$/.exec(path.split(sep).join('/')) ?? []
  return name === undefined ? undefined : findInstalled(name, folder || '/')
}

function isForOnePlatform(start: InstalledPackage): boolean {
  const cargo = new Cargo()
  const closure = closureOf(start)
  for (const each of closure) addPackage(cargo, each)
  return (
    closure.some(({ manifest }) => manifest.os || manifest.cpu) || cargo.inputs.some((file) => file.endsWith('.node'))
  )
}

/**
 * When compiling for another platform, an installed package that is platform-specific cannot be copied. This marks its
 * import so that the same version is fetched for the target.
 */
function forOtherPlatform(wanted: PackageImport): PackageImport {
  const own = findInstalled(wanted.name, dirname(wanted.file))
  return own && isForOnePlatform(own)
    ? { ...wanted, range: wanted.range ?? own.manifest.version, skipsProject: true }
    : wanted
}

function environmentEntries(folders: ReadonlyMap<string, string>): { entries: CarriedEntry[]; ids: string[] } {
  const [folder] = folders.values()
  if (folder === undefined) return { entries: [], ids: [] }
  const cargo = new Cargo()
  cargo.addFolder(folder, {
    skips: (path) => path === join(folder, MANIFEST),
    onLink: (_, target) => target !== undefined && isInside(folder, target),
  })
  const names = [...folders.keys()]
  const links = names.map((name) => link(`node_modules/${name}`, `packages/node_modules/${name}`))
  const ids = names.flatMap((name) => findInstalled(name, folder) ?? []).map(idOf)
  return { entries: [...cargo.entries(folder, 'packages'), ...links], ids }
}

export function collect({ script, module, includes, install, needsFile }: Wanted): Collection {
  const graph = new ImportGraph()
  const files = includes.filter(({ isFolder }) => !isFolder)
  const found = [
    ...graph.collect(script.path, module, { isOptional: false }),
    ...files.flatMap(({ real }) => graph.collectFile(real, { isOptional: true })),
  ]
  const sources = [...graph.modules.values()].map(({ source }) => source)
  const included = [
    ...includes.flatMap((each) => includedPackage(each) ?? []),
    ...namedDependencies(dirname(script.path), sources),
  ]
  const byName = included.map(({ name, path }) => ({
    name,
    file: join(path, '..'),
    isOptional: false,
    isBundled: false,
  }))
  const imports = install.target ? [...found, ...byName].map(forOtherPlatform) : [...found, ...byName]

  const cargo = new Cargo()
  const warnings = addSources(cargo, graph)
  if (script.isFile) cargo.addFile(script.path)
  else cargo.addMadeUp(script.path, script.text)
  addIncludes(
    cargo,
    includes.filter((each) => !includedPackage(each)),
  )
  const ownFileCount = cargo.inputs.filter((path) => path !== script.path).length

  const dependencies = new Dependencies(script, install)
  dependencies.prepare(imports)
  const { folders } = dependencies
  const imported = imports.flatMap(({ name, file }) =>
    folders.has(name) ? [] : (findInstalled(name, dirname(file)) ?? []),
  )
  // Many files may import one package, whose dependencies need be walked only once.
  const direct = [...new Map(imported.map((each) => [each.path, each])).values()]
  const closure = new Map(direct.flatMap(closureOf).map((each) => [each.path, each]))
  const omissions = [...closure.values()].flatMap((each) => addPackage(cargo, each))
  const leftOut = omissions.filter(({ path }) => !cargo.has(path))
  warnings.push(...new Set(leftOut.map(({ path, reason }) => `${shown(path)} was left out: ${reason}`)))

  const resolvesOnDisk = graph.manifests.size > 0 || graph.ownImports.some(({ found }) => found)
  const isLone = ownFileCount + includes.length + folders.size + closure.size === 0 && !needsFile && !resolvesOnDisk
  const cached = environmentEntries(folders)
  const packages = [...new Set([...direct.map(idOf), ...cached.ids])].sort()
  const summary = { inputs: cargo.inputs, ownFileCount, packages, warnings }
  if (isLone) return { ...summary, entries: [], programFolders: [], placeOf: () => undefined }

  addProjectFiles(cargo, graph)
  const root = cargo.commonFolder()
  // An empty package.json at the root keeps Node from using a package.json above the unpacked folder.
  const boundary: CarriedEntry = {
    kind: 'file',
    path: 'package.json',
    size: 2,
    isExecutable: false,
    source: Buffer.from('{}'),
  }
  const placeOf = (path: string): string | undefined =>
    cargo.has(path) ? posix.join('app', ...relative(root, path).split(sep)) : undefined
  const programs = new Map([...direct, ...closure.values()].flatMap(programsOf).reverse())
  const bins = [...programs].flatMap(([name, file]) => (cargo.has(file) ? link(`bin/${name}`, `${placeOf(file)}`) : []))
  const entries = [boundary, ...cargo.entries(root, 'app'), ...cached.entries, ...bins].sort((a, b) =>
    a.path < b.path ? -1 : 1,
  )
  const programFolders = ['packages/node_modules/.bin', 'bin'].filter((folder) =>
    entries.some(({ path }) => posix.dirname(path) === folder),
  )
  return { ...summary, entries, programFolders, placeOf }
}
