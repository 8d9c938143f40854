import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { vendor } from '../../vendor/index.ts'
import { UserError } from '../support/errors.ts'
import { EXECUTABLE } from '../support/executable.ts'
import { cacheRoot, isCacheTrusted } from './cache.ts'
import { Declarations, fitsDeclared } from './declared.ts'
import { engineFailure } from './engines.ts'
import { type Circumstances, type Environment, nodeShimFolder, openEnvironment, type Target } from './environment.ts'
import type { PackageImport } from './imports.ts'
import { type Job, type JobFailure, type JobResult, runJob } from './job.ts'
import { LOCK_VERSION, type Lock, lockMismatch, readLock, unfitLock, writeLock } from './lock.ts'
import { CacheLookup } from './lookup.ts'
import { isSwitchedOn, type Npmrc, readNpmrc, settingOf, unsetCredentials } from './npmrc.ts'
import { projectHas } from './project.ts'
import { earlierRegistrySettings, registrySettings } from './registries.ts'
import { ageLimitOf } from './release-age.ts'
import { ANY_VERSION, type Declared, mergeRequests, placeOf, type Requests } from './requests.ts'

export interface InstallOptions {
  registry?: string
  allowScripts: string[]
  offline: boolean
  refresh: boolean
  lock: boolean
  installOnly: boolean
  quiet: boolean
  /** In days. */
  minReleaseAge?: number
  /** The platform that the packages are for, if it is not this one. */
  target?: Target
}

function offlineProblem({ ageLimit }: Circumstances, { offline }: InstallOptions): string {
  const where = ageLimit ? 'the cache for this minimum release age' : 'the cache'
  const cause = offline ? '--offline' : "npm's setting offline"
  return `It is not in ${where}, and ${cause} forbids the network. Run once without it, or with --install-only.`
}

const UNKNOWN_AGE =
  'the cache does not say whether these packages meet min-release-age or before. To check, run once without --offline.'

const ABSENT = 'The registry answered 404 Not Found when it was last asked. To ask again, run with --refresh.'

function installError(imports: PackageImport[], { name, problem, isNotFound }: JobFailure): UserError {
  const direct = imports.find((each) => each.name === name)
  const names = [...new Set(imports.map((each) => each.name))].join(', ')
  const subject = direct ? `${name}, imported at ${placeOf(direct)}` : name ? `${name}, needed by ${names}` : names
  const error = new UserError(`cannot install ${subject}\n    ${problem}`)
  // Scripts check for this code when they catch the error of an optional require().
  return isNotFound ? Object.assign(error, { code: 'MODULE_NOT_FOUND' }) : error
}

/** Decides where each of a script's packages comes from, and fills the cache with those that are missing. */
export class Dependencies {
  readonly #options: InstallOptions
  readonly #lockPath?: string
  readonly #npmrc: Npmrc
  readonly #declarations: Declarations
  readonly #isOffline: boolean
  readonly #cache: CacheLookup
  readonly #circumstances: Circumstances
  readonly #ranges = new Map<string, string>()
  readonly #folders = new Map<string, string>()
  readonly #absent = new Set<string>()
  readonly #programFolders: string[] = []
  #locked?: Environment | 'nothing'
  /** The lock file, if it is obeyed as it is. */
  #lock?: Lock

  constructor(script: { path: string; isFile: boolean }, options: InstallOptions) {
    if (options.lock && !script.isFile)
      throw new UserError('--lock needs a script that is a file, to write its lock beside it')
    this.#options = options
    this.#lockPath = script.isFile ? `${script.path}.lock` : undefined
    this.#npmrc = readNpmrc(script.path)
    this.#declarations = new Declarations(script.path)
    this.#isOffline = options.offline || isSwitchedOn(this.#npmrc.layers, 'offline')
    if (this.#isOffline && options.refresh)
      throw new UserError("--refresh needs the network, which npm's setting offline forbids")
    const tag = settingOf(this.#npmrc.layers, 'tag')
    this.#circumstances = {
      tag: tag === 'latest' ? undefined : tag,
      registries: registrySettings(options.registry, this.#npmrc),
      allowScripts: options.allowScripts.toSorted(),
      target: options.target,
      ageLimit: ageLimitOf(options.minReleaseAge, this.#npmrc),
    }
    this.#cache = new CacheLookup(this.#circumstances, () => earlierRegistrySettings(options.registry, this.#npmrc))
  }

  /** For each package that the cache has supplied so far, the folder of its environment. */
  get folders(): ReadonlyMap<string, string> {
    return this.#folders
  }

  isPinned(name: string): boolean {
    return (this.#ranges.get(name) ?? ANY_VERSION) !== ANY_VERSION
  }

  /** Installs the packages that the script's text imports, obeying the lock file. With `--lock`, writes that file. */
  prepare(imports: PackageImport[]): void {
    const path = this.#lockPath
    const lock = path === undefined ? undefined : readLock(path, this.#options.lock)
    this.#lock = this.#options.lock ? undefined : lock
    const missing = this.#missing(imports)
    if (path === undefined || !(lock || this.#options.lock)) {
      if (missing.length > 0) this.#use(this.#resolve(missing))
      return
    }
    const mismatch = lock && lockMismatch(lock, mergeRequests(imports), this.#requests(missing))
    if (mismatch && !this.#options.lock) throw unfitLock(path, `no longer fits the script: ${mismatch}`)
    const isRewritten = this.#options.lock && (this.#options.refresh || !this.#isStillDeclared(lock, missing))
    const obeys = lock && !mismatch && !isRewritten
    const environment =
      missing.length === 0 ? undefined : obeys ? this.#restore(missing, lock) : this.#resolve(missing, lock)
    if (!obeys)
      writeLock(path, environment?.lock ?? { lockVersion: LOCK_VERSION, requests: {}, absent: [], packages: {} })
    if (environment) this.#use(environment)
    this.#locked = environment ?? 'nothing'
  }

  /** Installs the packages of a file that is found only at run time, since the script loads it by a computed name. */
  add(imports: PackageImport[]): void {
    for (const each of imports) this.#assertPinHolds(each)
    const missing = this.#missing(imports).filter(({ name }) => !this.#folders.has(name))
    if (missing.length > 0 && !this.#locked) this.#use(this.#resolve(missing))
  }

  /**
   * The folder of the environment that has a package, which is installed now if necessary. Returns undefined if the
   * project or the executable supplies the package.
   */
  folderFor(wanted: PackageImport): string | undefined {
    const { name } = wanted
    if (!this.#isMissing(wanted)) return undefined
    if (this.#folders.has(name)) return this.#folders.get(name)
    if (this.#absent.has(name)) throw installError([wanted], { name, problem: ABSENT, isNotFound: true })
    if (!this.#mayFetch(wanted)) return undefined
    if (!this.#locked) this.#use(this.#resolve([wanted]))
    else if (this.#locked !== 'nothing' && `node_modules/${name}` in this.#locked.lock.packages)
      this.#folders.set(name, this.#locked.folder)
    else {
      const problem = `It is not in ${this.#lockPath}. Import it by a written-out name somewhere, and run --lock.`
      throw installError([wanted], { name, problem, isNotFound: true })
    }
    return this.#folders.get(name)
  }

  /** Throws if a pin that is found at run time excludes the version that is already in use. */
  #assertPinHolds(wanted: PackageImport): void {
    const folder = this.#folders.get(wanted.name)
    if (!folder || !wanted.range || projectHas(wanted.name, join(folder, 'index.js'), wanted.range)) return
    const problem = `Its pin @${wanted.range} excludes the version that the script already has. Pin that import too.`
    throw installError([wanted], { name: wanted.name, problem })
  }

  /** Whether the lock still fits the project's package.json. */
  #isStillDeclared(lock: Lock | undefined, imports: PackageImport[]): boolean {
    const declared = this.#declarations.for(imports, this.#requests(imports))
    if (lock && declared && !lock.declared) return fitsDeclared(lock, declared)
    return JSON.stringify(lock?.declared) === JSON.stringify(declared)
  }

  /** Whether the executable's copy of a package will do. A lock file has settled that already. */
  #allowsBundled(wanted: PackageImport): boolean {
    if (this.#lock) return !Object.hasOwn(this.#lock.requests, wanted.name)
    const range = this.#declarations.of(wanted)?.range
    return range === undefined || vendor('semver').satisfies(BUILD.packageVersions[wanted.name] ?? '', range)
  }

  #isMissing(wanted: PackageImport): boolean {
    const { name, file, isBundled, skipsProject } = wanted
    if (skipsProject) return true
    const range = this.isPinned(name) ? this.#ranges.get(name) : undefined
    return !projectHas(name, file, range) && !(isBundled && range === undefined && this.#allowsBundled(wanted))
  }

  #missing(imports: PackageImport[]): PackageImport[] {
    for (const [name, range] of Object.entries(mergeRequests(imports)))
      if (!this.#ranges.has(name)) this.#ranges.set(name, range)
    return imports.filter((each) => this.#isMissing(each) && this.#mayFetch(each))
  }

  #requests(imports: PackageImport[]): Requests {
    const names = imports.map(({ name }) => name).sort()
    return Object.fromEntries(names.map((name) => [name, this.#ranges.get(name) ?? ANY_VERSION]))
  }

  #restore(imports: PackageImport[], lock: Lock): Environment | undefined {
    const { requests, declared } = lock
    const cached = this.#options.refresh ? undefined : this.#cache.byLock(lock)
    return this.#checked(cached, imports) ?? this.#install(imports, { requests, declared, lock, isExact: true })
  }

  #resolve(imports: PackageImport[], previous?: Lock): Environment | undefined {
    const { refresh } = this.#options
    const requests = this.#requests(imports)
    const declared = this.#declarations.for(imports, requests)
    const cached = refresh || previous ? undefined : this.#lastResolved(requests, declared)
    const lacksNeeded = imports.some(({ name, isOptional }) => !isOptional && cached?.lock.absent.includes(name))
    for (const name of cached?.lock.absent ?? []) this.#absent.add(name)
    return (
      this.#checked(lacksNeeded ? undefined : cached, imports) ??
      this.#install(imports, { requests, declared, lock: refresh ? undefined : previous, isExact: false })
    )
  }

  /** The registry may have a stranger's package under the name of one that the project gets from elsewhere. */
  #mayFetch(wanted: PackageImport): boolean {
    if (this.isPinned(wanted.name) || Object.hasOwn(this.#lock?.requests ?? {}, wanted.name)) return true
    const obstacle = this.#declarations.obstacle(wanted)
    if (obstacle === undefined || wanted.isOptional) return obstacle === undefined
    const problem = `${obstacle}, so it is not fetched from the registry. Install the project's packages, or pin the import.`
    throw installError([wanted], { name: wanted.name, problem, isNotFound: true })
  }

  #lastResolved(requests: Requests, declared: Declared | undefined): Environment | undefined {
    const { minReleaseAge } = this.#options
    const cached = this.#cache.byRequests(requests, declared)
    if (cached || !this.#isOffline || !this.#circumstances.ageLimit || minReleaseAge !== undefined) return cached
    const unchecked = this.#cache.withUnknownAgeLimit(requests, declared)
    if (unchecked) process.stderr.write(`zx: ${UNKNOWN_AGE}\n`)
    return unchecked
  }

  /** Throws if the cache, or this environment from it, must not be used. */
  #checked(environment: Environment | undefined, imports: PackageImport[]): Environment | undefined {
    if (existsSync(cacheRoot()) && !isCacheTrusted()) {
      throw new UserError(
        `the cache at ${cacheRoot()} belongs to another user\n    Set ZX_CACHE_DIR to a folder of your own.`,
      )
    }
    const failure = environment && engineFailure(environment.lock, this.#npmrc)
    if (failure && !imports.some(({ isOptional }) => isOptional)) throw installError(imports, failure)
    // Treat it as not cached. The installer then runs, and can leave out an optional package that fails the check.
    return failure ? undefined : environment
  }

  /** Runs the installer. Returns undefined if that fails and the script can start without the packages. */
  #install(
    imports: PackageImport[],
    task: Pick<Job, 'requests' | 'declared' | 'lock' | 'isExact'>,
  ): Environment | undefined {
    const { refresh, registry, quiet, installOnly, lock, minReleaseAge } = this.#options
    const required = imports.filter(({ isOptional }) => !isOptional)
    const optional = Object.keys(task.requests).filter((name) => !required.some((each) => each.name === name))
    const isLenient = !installOnly && !lock && !task.isExact
    const job: Job = {
      ...task,
      optional,
      isLenient,
      circumstances: this.#circumstances,
      registry,
      minReleaseAge,
      npmrc: this.#npmrc.files,
      isQuiet: quiet,
      isRefreshing: refresh,
    }
    const result: JobResult = this.#isOffline
      ? {
          failure: {
            name: (required[0] ?? imports[0])?.name,
            problem: offlineProblem(this.#circumstances, this.#options),
            isNotFound: true,
          },
        }
      : runJob(job)
    if ('environment' in result) return openEnvironment(result.environment)
    if (isLenient && required.length === 0) return undefined
    const { problem, status = 0 } = result.failure
    const unset = [401, 403, 404].includes(status) ? unsetCredentials(this.#npmrc) : ''
    throw installError(imports, { ...result.failure, problem: problem + unset })
  }

  #use(environment: Environment | undefined): void {
    if (!environment) return
    const { folder, lock } = environment
    for (const name of Object.keys(lock.requests)) if (!lock.absent.includes(name)) this.#folders.set(name, folder)
    const programs = join(folder, 'node_modules', '.bin')
    if (!existsSync(programs)) return
    // What the script's text imports stays first. The stand-in for node goes last, so that a real one wins.
    const [own, shims] = [this.#programFolders, nodeShimFolder(EXECUTABLE)]
    own.push(programs)
    const others = (process.env.PATH?.split(delimiter) ?? []).filter((each) => !own.includes(each) && each !== shims)
    process.env.PATH = [...own, ...others, shims].join(delimiter)
  }
}
