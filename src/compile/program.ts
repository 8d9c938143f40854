// Finds all the code that a program can load: the script's own, that of `--include`, and that of its packages.
import { realpathSync } from 'node:fs'
import { dirname, join, sep } from 'node:path'
import { findLoads, specifierOf } from '../script/analysis/imports.ts'
import { Places, UNKNOWN } from '../script/analysis/places.ts'
import { lineOf, Syntax } from '../script/analysis/syntax.ts'
import { type GraphImport, ImportGraph, type OwnImport } from '../script/imports/import-graph.ts'
import { findTarget } from '../script/imports/import-target.ts'
import { isFile } from '../script/local-files.ts'
import type { CompiledModule } from '../script/source.ts'
import { compat } from '../support/compat.ts'
import { filesUnder, isInside } from './paths.ts'

/** One of the user's own modules, as opposed to one of an installed package. */
export interface OwnModule {
  path: string
  syntax: Syntax
  places: Places
}

/** A load of a file whose name is computed, wholly or in part. */
export interface ComputedLoad {
  file: string
  line: number
  /** The path as far as it is known, with `UNKNOWN` for the rest. Unset if nothing is known of it. */
  path?: string
}

const CODE = /\.[cm]?[jt]s$/
const DECLARATIONS = /\.d\.[cm]?ts$/
/** A text without this loads nothing by a path that is computed in part, and need not be parsed for that. */
const MAY_COMPUTE_PATH = /(import|equire)\s*\(\s*(`\.|['"]\.[^'"]*['"]\s*\+|[\w.]*(join|resolve)\(|`\$\{__d|__dirname)/

export const isInstalled = (path: string): boolean => path.includes(`${sep}node_modules${sep}`)
export const isCode = (path: string): boolean => CODE.test(path) && !DECLARATIONS.test(path)

export class Program {
  readonly graph = new ImportGraph({ followsStarts: true, isRemembered: false, findsEntries: true })
  /** The packages that `--install` would fetch before the script starts. */
  readonly imports: GraphImport[]
  /** The local imports that lead to those. */
  readonly ownImports: OwnImport[]
  /** The packages that any other code imports. */
  readonly laterImports: GraphImport[] = []
  /** The files that a computed path leads to. */
  readonly computedFiles = new Map<string, ComputedLoad>()
  /** The loads that stay unknown, in the user's own code. */
  readonly computedLoads: ComputedLoad[] = []
  /** The files that are known to be loaded, as opposed to those that only lie in an included folder. */
  readonly loaded = new Set<string>()
  readonly #main: string
  readonly #modules = new Map<string, OwnModule | undefined>()
  readonly #searched = new Set<string>()
  #entered = 0

  /** `files` are those that `--include` names one by one. */
  constructor(main: string, module: CompiledModule, files: string[]) {
    this.#main = main
    this.imports = [
      ...this.graph.collect(main, module, { isOptional: false }),
      ...files.flatMap((file) => this.graph.collectFile(file, { isOptional: true })),
    ]
    this.ownImports = [...this.graph.ownImports]
    this.add(
      this.imports.flatMap(({ entry }) => entry ?? []),
      { isLoaded: true },
    )
  }

  /** The user's own modules that are known to be loaded, a workspace's packages included. */
  get ownModules(): OwnModule[] {
    return [...this.loaded].filter((path) => !isInstalled(path)).flatMap((path) => this.moduleAt(path) ?? [])
  }

  moduleAt(path: string): OwnModule | undefined {
    if (!this.#modules.has(path)) {
      const module = this.graph.modules.get(path)
      const syntax = module && Syntax.of(module)
      this.#modules.set(path, syntax && { path, syntax, places: this.#placesOf(path, syntax) })
    }
    return this.#modules.get(path)
  }

  /** Follows the imports of these files, into packages too. */
  add(files: string[], { isLoaded }: { isLoaded: boolean }): void {
    const queue = [...files]
    do {
      for (const file of queue.splice(0)) this.laterImports.push(...this.graph.collectFile(file, { isOptional: true }))
      for (const { entry } of this.laterImports.slice(this.#entered)) if (entry) queue.push(entry)
      this.#entered = this.laterImports.length
      for (const [path, module] of this.graph.modules) {
        if (this.#searched.has(path)) continue
        this.#searched.add(path)
        if (isLoaded) this.loaded.add(path)
        if (isInstalled(path) ? MAY_COMPUTE_PATH.test(module.source) : isLoaded)
          queue.push(...this.#followComputed(path))
      }
    } while (queue.length > 0)
  }

  /** Whether a computed load can reach a file, by what is known of its path. */
  mayLoad(file: string): boolean {
    return this.computedLoads.some(({ path }) => path !== undefined && isInside(knownFolderOf(path), file))
  }

  #placesOf(file: string, syntax: Syntax): Places {
    return new Places(syntax, {
      file,
      main: this.#main,
      hasOwnNames: compat('hasOwnFileNames'),
      scriptIndex: compat('hasNodeArgv') ? 1 : 2,
      imported: (specifier) => {
        const found = this.graph.ownImports.find((each) => each.file === file && each.specifier === specifier)?.found
        return found ? this.moduleAt(found)?.places : undefined
      },
    })
  }

  /** The files that a module loads by computed paths, as far as they can be known. */
  #followComputed(file: string): string[] {
    const { syntax, places } = this.moduleAt(file) ?? {}
    if (!syntax || !places) return []
    return findLoads(syntax).flatMap((each) => {
      if (specifierOf(each, syntax) !== undefined) return []
      const [place] = places.in(each.argument)
      const text = places.textOf(each.argument)
      const base = each.isGlobalRequire && !compat('hasOwnFileNames') ? this.#main : file
      const isRelative = !each.isStart && /^\.\.?\//.test(text)
      const path = place ? join(place.start, place.rest) : isRelative ? join(dirname(base), text) : undefined
      const load = { file, line: lineOf(each.argument), path }
      if (path !== undefined && !path.includes(UNKNOWN)) {
        const found = isFile(path) ? realpathSync(path) : findTarget(path, file, each.kind).file
        if (found) this.computedFiles.set(found, load)
        return found ?? []
      }
      if (!isInstalled(file)) this.computedLoads.push(load)
      // A package is carried whole, so its files only need their imports followed.
      const folder = path === undefined ? '' : knownFolderOf(path)
      return isInstalled(file) && isInside(dirname(file), folder || sep) ? filesUnder(folder).filter(isCode) : []
    })
  }
}

/** The deepest folder of a path that has computed parts. */
export function knownFolderOf(path: string): string {
  return dirname(`${path.split(UNKNOWN)[0]}_`)
}
