import { existsSync, realpathSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import type { PackageImport } from '../../install/imports.ts'
import { remember } from '../../install/memo.ts'
import { compat } from '../../support/compat.ts'
import { type FoundImport, findImports } from '../analysis/imports.ts'
import { Syntax } from '../analysis/syntax.ts'
import { compile } from '../compile.ts'
import { isLocalSpecifier, readLocalFile } from '../local-files.ts'
import type { CompiledModule } from '../source.ts'
import { findTarget } from './import-target.ts'
import { isBundled, isEntryPoint } from './provided.ts'

/** An import of a file by its path, by an alias or through the importer's own package.json. */
export interface OwnImport {
  specifier: string
  /** The real path. Unset if there is no such file. */
  found?: string
  /** The importing file. */
  file: string
  line: number
  /** The file that the specifier is relative to. That is `file`, except for the global `require`. */
  base: string
  /** The script can start without it. */
  isOptional: boolean
}

export interface GraphImport extends PackageImport {
  /** The file that it leads to, if the package is installed. */
  entry?: string
}

interface GraphOptions {
  /** Whether to read the files that are started as workers and child processes. */
  followsStarts: boolean
  /** Whether each file's imports are kept in the cache. */
  isRemembered: boolean
  /** Whether each import of a package gets its `entry`. */
  findsEntries?: boolean
}

/** Collects the packages that a script imports, itself and through its local files. */
export class ImportGraph {
  readonly ownImports: OwnImport[] = []
  /** The files that were read, as Node is given them. */
  readonly modules = new Map<string, CompiledModule>()
  /** Why a file could not be read or translated. If the script does load it, the loader reports the same. */
  readonly failures = new Map<string, unknown>()
  /** Whether an import was resolved by the `imports` of a package.json. */
  usesImportMap = false
  /** The main script. By default it is the first file that is collected. */
  main?: string
  /** For each file read: whether the script can start without it. */
  readonly #visited = new Map<string, boolean>()
  readonly #options: GraphOptions

  constructor(options: GraphOptions) {
    this.#options = options
  }

  has(path: string): boolean {
    return this.#visited.has(path)
  }

  /** Whether the script cannot start without a file. */
  needs(path: string): boolean {
    return this.#visited.get(path) === false
  }

  collect(path: string, module: CompiledModule, { isOptional }: { isOptional: boolean }): GraphImport[] {
    this.main ??= path
    this.#visited.set(path, isOptional)
    this.modules.set(path, module)
    return this.#importsOf(path, module).flatMap((each) => this.#follow(each, path, isOptional || !each.isStatic))
  }

  collectFile(found: string | undefined, { isOptional }: { isOptional: boolean }): GraphImport[] {
    // Not the native realpathSync: like Node's loader, this keeps the case in which the import was written.
    const path = found && realpathSync(found)
    if (!path || this.needs(path) || this.#visited.get(path) === isOptional) return []
    let module: CompiledModule | undefined
    try {
      const file = readLocalFile(path)
      module = file && compile(file)
    } catch (error) {
      this.failures.set(path, error)
    }
    this.#visited.set(path, isOptional)
    return module ? this.collect(path, module, { isOptional }) : []
  }

  #follow(found: FoundImport, file: string, isOptional: boolean): GraphImport[] {
    const { specifier, kind, line, range } = found
    if (isEntryPoint(specifier) || isBuiltin(specifier) || (found.isStart && !this.#options.followsStarts)) return []
    const base = found.isGlobalRequire ? this.#baseOfGlobalRequire(specifier, file) : file
    const target = findTarget(specifier, base, kind, { entersPackages: Boolean(this.#options.findsEntries) })
    this.usesImportMap ||= specifier.startsWith('#')
    if (target.package) {
      const { name, from } = target.package
      // Node looks for a package that `imports` names from the package.json, and not from the importing file.
      const place = from === base ? { file, line, range } : { file: from }
      return [{ name, isOptional, isBundled: isBundled(target.package.specifier), entry: target.file, ...place }]
    }
    if (target.isProvided || /^y?zx\//.test(specifier)) return []
    this.ownImports.push({ specifier, found: target.file, file, line, base, isOptional })
    return this.collectFile(target.file, { isOptional })
  }

  #importsOf(path: string, module: CompiledModule): FoundImport[] {
    const find = (): FoundImport[] => {
      const syntax = Syntax.of(module)
      return syntax ? findImports(syntax) : []
    }
    if (!this.#options.isRemembered) return find()
    // Scripts from stdin, --eval or a URL can share one made-up path, so they are keyed by their text.
    return remember(`imports ${existsSync(path) ? path : module.source}`, module.format + module.source, find)
  }

  /**
   * The global `require` resolves a path from the main script. If that finds nothing, the file may be run as a main
   * script itself, as by `fork()`.
   */
  #baseOfGlobalRequire(specifier: string, path: string): string {
    const { main = path } = this
    if (!isLocalSpecifier(specifier) || compat('hasOwnFileNames')) return path
    return findTarget(specifier, main, 'require').file ? main : path
  }
}
