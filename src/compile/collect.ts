// Works out all that a script needs, and lays it out as an archive:
//
//   app/            the script, its files, and the project's packages, in their places relative to each other
//   app-N/          files that only a link leads to
//   packages/       an environment from the cache, and likewise packagesN/
//   node_modules/   a link to each package that the script gets from there
//   bin/            a link to each program of the project's packages that comes before the system's
//   last/.bin/      the same for those that come after
import { dirname, join } from 'node:path'
import type { InstallOptions } from '../install/dependencies.ts'
import type { PackageImport } from '../install/imports.ts'
import { isOpened } from '../script/analysis/uses.ts'
import { allWords, hasName, usedWords } from '../script/analysis/words.ts'
import { findTarget } from '../script/imports/import-target.ts'
import { isFile } from '../script/local-files.ts'
import type { CompiledModule, Script } from '../script/source.ts'
import type { CarriedEntry } from './archive.ts'
import { Cargo, fileEntry, linkEntry } from './cargo.ts'
import { environmentEntries, fetchPackages } from './fetched.ts'
import type { Manifest } from './format.ts'
import { addIncludes, type Include } from './includes.ts'
import { MissingFiles } from './missing-files.ts'
import { filesUnder, shown } from './paths.ts'
import { isCode, isInstalled, Program } from './program.ts'
import { choosePrograms } from './programs.ts'
import {
  addPackage,
  closureOf,
  declaredPackages,
  findInstalled,
  type InstalledPackage,
  packageAround,
  programsOf,
} from './project-packages.ts'
import { addProjectFiles, addSources } from './sources.ts'
import { misplacedArguments, missingTools, unfitAddons } from './warnings.ts'

export interface Collection extends Pick<Manifest, 'programFolders' | 'lastProgramFolders'> {
  /** Empty for a lone script, which runs from memory. */
  entries: CarriedEntry[]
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
  prefersLocal: boolean
  output: string
}

const idOf = ({ name, manifest }: InstalledPackage): string => `${name}@${manifest.version ?? '?'}`

const unique = (packages: InstalledPackage[]): InstalledPackage[] => [
  ...new Map(packages.map((each) => [each.path, each])).values(),
]

/** `--include=node_modules/NAME` is how to carry a package that is loaded by a computed name. */
const isPackage = ({ path }: Include): boolean => packageAround(path)?.path === path

/** Whether the script starts itself as a child process, or looks at its own file, as a test for the main script does. */
function needsOwnFile(program: Program, path: string): boolean {
  const { syntax, places } = program.moduleAt(path) ?? {}
  if (!syntax || !places) return false
  const opensItself = syntax.nodes.some(
    (node) => places.in(node).some(({ start }) => start === path) && isOpened(node, syntax),
  )
  return opensItself || program.computedFiles.size > 0 || ['fork', 'execPath'].some((name) => hasName(syntax, name))
}

/** The packages that a script uses without importing them: as commands, or as plug-ins that another package loads. */
function namedPackages({ script, includes }: Wanted, program: Program): InstalledPackage[] {
  const folder = dirname(script.path)
  const [all, used] = [allWords, usedWords].map(
    (find) => new Set(program.ownModules.flatMap(({ syntax }) => find(syntax))),
  )
  const isNamed = (each: InstalledPackage): boolean =>
    Boolean(all?.has(each.name)) || programsOf(each).some(([name]) => used?.has(name))
  const included = includes.flatMap(({ path, real }) => packageAround(path) ?? packageAround(real) ?? [])
  return unique([
    ...included,
    ...(isInstalled(script.path) ? [] : declaredPackages(folder, 'dependencies').filter(isNamed)),
  ])
}

/** The files that a package is loaded and run by. */
function entriesOfPackage(each: InstalledPackage): string[] {
  const main = findTarget(each.name, join(each.path, '..', 'zx'), 'require').file
  return [main ?? [], programsOf(each).map(([, file]) => file)].flat().filter(isFile)
}

/** These packages, with all that they depend on or import. A package may import one that it does not declare. */
function withImported(direct: InstalledPackage[], imports: PackageImport[]): InstalledPackage[] {
  const byImporter = Map.groupBy(imports, ({ file }) => packageAround(file)?.real)
  return closureOf(direct, ({ real }) =>
    (byImporter.get(real) ?? []).flatMap(({ name, file }) => findInstalled(name, dirname(file)) ?? []),
  )
}

function addPackages(cargo: Cargo, packages: InstalledPackage[]): string[] {
  const omissions = packages.flatMap((each) => addPackage(cargo, each))
  return omissions
    .filter(({ path }) => !cargo.has(path))
    .map(({ path, reason }) => `${shown(path)} was left out: ${reason}`)
}

/** These keep Node and zx from using the files of the same names above the unpacked folder. */
function boundaries(entry: string): CarriedEntry[] {
  return [
    fileEntry('package.json', Buffer.from(JSON.stringify({ main: entry }))),
    fileEntry('tsconfig.json', Buffer.from('{}')),
  ]
}

export function collect(wanted: Wanted): Collection {
  const { script, module, includes, output } = wanted
  // Fetching adds to PATH.
  const searchPath = process.env.PATH
  const folder = dirname(script.path)
  const ownIncludes = includes.filter((each) => !isPackage(each))
  const program = new Program(
    script.path,
    module,
    ownIncludes.flatMap(({ real, isFolder }) => (isFolder ? [] : real)),
  )
  const included = ownIncludes.flatMap(({ real, isFolder }) =>
    isFolder ? filesUnder(real).filter(isCode).filter(isFile) : [],
  )
  program.add(
    included.filter((file) => program.mayLoad(file)),
    { isLoaded: true },
  )
  const named = namedPackages(wanted, program)
  program.add(named.flatMap(entriesOfPackage), { isLoaded: true })
  program.add(included, { isLoaded: false })

  const cargo = new Cargo()
  const warnings = addSources(cargo, program)
  if (script.isFile) cargo.addFile(script.path)
  else cargo.addMadeUp(script.path, script.text)
  addIncludes(cargo, ownIncludes, folder)
  const ownFiles = cargo.inputs.filter((path) => path !== script.path)

  const byName = named.map(({ name, path }) => ({ name, file: join(path, '..'), isOptional: false, isBundled: false }))
  const { folders, warnings: unfetched } = fetchPackages(script, program, byName, wanted.install)
  const installed = (imports: PackageImport[]): InstalledPackage[] =>
    imports.flatMap(({ name, file }) => findInstalled(name, dirname(file)) ?? [])
  const imports = [...program.imports, ...program.laterImports]
  const own = [...imports.filter(({ file }) => !isInstalled(file)), ...byName].filter(({ name }) => !folders.has(name))
  // A file of an installed package, such as a program that is being compiled, needs the rest of it.
  const around = [script.path, ...ownFiles].flatMap((file) => packageAround(file) ?? [])
  const direct = unique([...installed(own), ...around])
  const all = withImported(direct, imports)
  warnings.push(...unfetched, ...addPackages(cargo, all))

  const { graph } = program
  const isAlone = ownFiles.length + includes.length + folders.size + all.length === 0
  const resolvesOnDisk = graph.usesImportMap || graph.ownImports.some(({ found }) => found)
  const isLone = isAlone && !wanted.needsFile && !resolvesOnDisk && !needsOwnFile(program, script.path)
  const { inputs } = cargo
  if (!isLone) addProjectFiles(cargo, graph)

  const words = new Set(program.ownModules.flatMap(({ syntax }) => usedWords(syntax)))
  const prefersLocal = wanted.prefersLocal || program.ownModules.some(({ syntax }) => hasName(syntax, 'preferLocal'))
  const programs = choosePrograms({ direct, all, words, searchPath, preferredFrom: prefersLocal ? folder : undefined })
  const fetched = environmentEntries(folders)
  warnings.push(
    ...new MissingFiles({ program, cargo, words, includes: includes.map(({ path }) => path), output, isLone }).find(),
    ...(isInstalled(script.path) ? [] : missingTools(folder, words, direct)),
    ...programs.warnings,
    ...(wanted.install.target ? [] : unfitAddons(cargo.inputs)),
    ...misplacedArguments(program),
  )
  const fromCache = [...folders].flatMap(([name, environment]) => findInstalled(name, environment) ?? [])
  const summary = {
    inputs,
    ownFileCount: ownFiles.length,
    packages: [...new Set([...direct, ...fromCache].map(idOf))].sort(),
    warnings: [...new Set(warnings)],
  }
  if (isLone) return { ...summary, entries: [], programFolders: [], placeOf: () => undefined }

  const place = cargo.layOut(folder, 'app')
  const links = (bin: string, files: Map<string, string>): CarriedEntry[] =>
    [...files].flatMap(([name, file]) => (cargo.has(file) ? linkEntry(`${bin}/${name}`, place(file)) : []))
  const [first, last] = [links('bin', programs.first), links('last/.bin', programs.last)]
  const entries = [...boundaries(place(script.path)), ...cargo.entries(place), ...fetched.entries, ...first, ...last]
  return {
    ...summary,
    entries: entries.sort((a, b) => (a.path < b.path ? -1 : 1)),
    programFolders: [...fetched.programFolders, ...(first.length > 0 ? ['bin'] : [])],
    lastProgramFolders: last.length > 0 ? ['last/.bin'] : undefined,
    placeOf: (path) => (cargo.has(path) ? place(path) : undefined),
  }
}
