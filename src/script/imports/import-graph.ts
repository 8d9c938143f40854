import { realpathSync } from 'node:fs'
import { type FoundImport, findImports, type PackageImport, packageNameOf } from '../../install/imports.ts'
import { compat } from '../../support/compat.ts'
import { type CompiledModule, compile } from '../compile.ts'
import { findRequiredFile, isLocalSpecifier, readLocalFile } from '../local-files.ts'
import { findImportCalls, type ImportCall } from './import-kinds.ts'
import { findTarget, type OwnTarget } from './import-target.ts'
import { isBundled, isEntryPoint } from './provided.ts'

const OWN_NAMES = new Set(['zx', 'yzx'])

/** An import of one of the script's own files. */
export interface OwnImport extends OwnTarget {
  specifier: string
  /** The importing file. */
  file: string
  line: number
  /** The file that the specifier is relative to. That is `file`, except for the global `require`. */
  base: string
  /** The script can start without it. */
  isOptional: boolean
}

/** A module's imports. One that is made both by `import()` and by `require()` is listed once for each. */
function importsOf(path: string, module: CompiledModule): (FoundImport & ImportCall)[] {
  const imports = findImports(path, module)
  const deferred = imports.filter(({ isStatic }) => !isStatic).map(({ specifier }) => specifier)
  const calls = findImportCalls(path, module, deferred)
  return imports.flatMap((each) => {
    const own = each.isStatic ? [] : calls.filter(({ specifier }) => specifier === each.specifier)
    return own.length > 0
      ? own.map((call) => ({ ...each, ...call }))
      : { ...each, kind: 'import', isGlobalRequire: false }
  })
}

/** Collects the packages that a script imports, itself and through its local files. */
export class ImportGraph {
  readonly ownImports: OwnImport[] = []
  /** The files that were read, as Node is given them. */
  readonly modules = new Map<string, CompiledModule>()
  /** Why a file could not be read or translated. If the script does load it, the loader reports the same. */
  readonly failures = new Map<string, unknown>()
  /** The package.json files that were needed to resolve an import. */
  readonly manifests = new Set<string>()
  /** For each file read: whether the script can start without it. */
  readonly #visited = new Map<string, boolean>()

  has(path: string): boolean {
    return this.#visited.has(path)
  }

  /** Whether the script cannot start without a file. */
  needs(path: string): boolean {
    return this.#visited.get(path) === false
  }

  collect(path: string, module: CompiledModule, { isOptional }: { isOptional: boolean }): PackageImport[] {
    this.#visited.set(path, isOptional)
    this.modules.set(path, module)
    return importsOf(path, module).flatMap(({ specifier, isStatic, kind, isGlobalRequire, ...place }) => {
      if (isEntryPoint(specifier)) return []
      const isDeferred = isOptional || !isStatic
      const base = isGlobalRequire ? this.#baseOfGlobalRequire(specifier, path) : path
      const target = findTarget(specifier, base, kind)
      if (target.manifest) this.manifests.add(target.manifest)
      if (!('external' in target)) {
        this.ownImports.push({ ...target, specifier, file: path, line: place.line, base, isOptional: isDeferred })
        return this.collectFile(target.found, { isOptional: isDeferred })
      }
      const name = packageNameOf(target.external)
      if (!name || OWN_NAMES.has(name)) return []
      // Node looks for a package that `imports` names from the package.json, and not from the importing file.
      const from = target.manifest ? { file: target.manifest } : { file: path, ...place }
      return { name, isOptional: isDeferred, isBundled: isBundled(target.external), ...from }
    })
  }

  /**
   * The global `require` resolves a path from the main script. If that finds nothing, the file may be run as a main
   * script itself, as by `fork()`.
   */
  #baseOfGlobalRequire(specifier: string, path: string): string {
    const [main = path] = this.modules.keys()
    if (!isLocalSpecifier(specifier) || compat('hasOwnFileNames')) return path
    return findRequiredFile(specifier, main).found ? main : path
  }

  collectFile(found: string | undefined, { isOptional }: { isOptional: boolean }): PackageImport[] {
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
}
