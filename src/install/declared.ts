// What a project's package.json says of the packages that its node_modules lacks.
import { dirname, join } from 'node:path'
import { vendor } from '../../vendor/index.ts'
import { UserError } from '../support/errors.ts'
import { readSettingsText } from '../support/text-file.ts'
import type { PackageImport } from './imports.ts'
import type { Lock } from './lock.ts'
import { isTrustedFile, type Manifest, projectFolders, workspaceNames } from './project.ts'
import { ANY_VERSION, type Declared, mergeRequests, type Overrides, placeOf, type Requests } from './requests.ts'

interface Declaration {
  range: string
  /** The package.json. */
  file: string
}

/** What is not a range, a tag or an alias: a path, a URL, a repository, or a protocol such as `workspace:`. */
const ELSEWHERE = /^(?!npm:).*[:/\\]|^\.|\.(tgz|tar|tar\.gz)$/

function readManifest(file: string): Manifest {
  const text = readSettingsText(file)
  try {
    return JSON.parse(text) ?? {}
  } catch (error) {
    throw new UserError(`cannot read ${placeOf({ file })}: ${(error as Error).message}`)
  }
}

function rangeIn(manifest: Manifest, name: string): string | undefined {
  // In the order in which npm lets one list win over another.
  const lists = [
    manifest.devDependencies,
    manifest.optionalDependencies,
    manifest.dependencies,
    manifest.peerDependencies,
  ]
  const range = lists.map((list) => list?.[name]).find((each) => typeof each === 'string')
  return range === undefined ? undefined : range.trim() || ANY_VERSION
}

export class Declarations {
  readonly #script: string
  readonly #byFolder = new Map<string, { file: string; manifest: Manifest }[]>()
  readonly #members = new Map<string, unknown[]>()

  constructor(script: string) {
    this.#script = script
  }

  /** The range for an import: that of its file's project, or else of the root of the workspace. */
  of({ name, file: importer }: Pick<PackageImport, 'name' | 'file'>): Declaration | undefined {
    const found = this.#manifestsFor(importer).flatMap(({ file, manifest }) => {
      const range = rangeIn(manifest, name)
      return range === undefined ? [] : { range, file }
    })
    return found[0]
  }

  /** Undefined if the project says nothing of these imports. `requests` has the pins, which come first. */
  for(imports: PackageImport[], requests: Requests): Declared | undefined {
    const declared = imports.flatMap((each) => {
      const declaration = requests[each.name] === ANY_VERSION && this.of(each)
      return declaration && declaration.range !== ANY_VERSION ? { ...each, ...declaration, line: undefined } : []
    })
    const ranges = mergeRequests(declared)
    const overrides = this.#overrides()
    // npm refuses an override that differs from what is asked for directly.
    for (const [key, value] of Object.entries(overrides)) {
      const name = key.replace(/(?<=.)@.*/, '')
      if (!Object.hasOwn(requests, name)) continue
      const { '.': own, ...below } = (typeof value === 'string' ? { '.': value } : value) as Overrides
      if (key === name && typeof own === 'string' && requests[name] === ANY_VERSION) ranges[name] = own
      else if (typeof own === 'string') overrides[key] = below
    }
    return Object.keys({ ...ranges, ...overrides }).length > 0 ? { ranges, overrides } : undefined
  }

  /** Why an import must not be fetched by its name, if so. The registry may have another package of that name. */
  obstacle(wanted: PackageImport): string | undefined {
    const folder = dirname(wanted.file)
    if (!this.#members.has(folder)) this.#members.set(folder, workspaceNames(folder))
    if (this.#members.get(folder)?.includes(wanted.name)) return 'It is a package of this workspace'
    const { range = '', file = '' } = this.of(wanted) ?? {}
    return ELSEWHERE.test(range)
      ? `${placeOf({ file })} takes it from ${range.replace(/(?<=\/\/)[^/]*@/, '')}`
      : undefined
  }

  /** As for npm, only those of the workspace's root count. */
  #overrides(): Overrides {
    const { manifest = {} } = this.#manifestsFor(this.#script).at(-1) ?? {}
    const replaced = (_: string, value: unknown): unknown =>
      typeof value === 'string' && value.startsWith('$') ? (rangeIn(manifest, value.slice(1)) ?? value) : value
    return JSON.parse(JSON.stringify(manifest.overrides ?? {}), replaced)
  }

  #manifestsFor(importer: string): { file: string; manifest: Manifest }[] {
    const folder = dirname(importer)
    const manifests =
      this.#byFolder.get(folder) ??
      projectFolders(folder)
        .map((each) => join(each, 'package.json'))
        .filter((file) => isTrustedFile(file, this.#script))
        .map((file) => ({ file, manifest: readManifest(file) }))
    this.#byFolder.set(folder, manifests)
    return manifests
  }
}

/** Whether packages that were chosen without regard to the project would have been allowed by it. */
export function fitsDeclared({ packages, absent }: Lock, { ranges, overrides }: Declared): boolean {
  const overridden = Object.keys(overrides).map((key) => `node_modules/${key.replace(/(?<=.)@.*/, '')}`)
  const fits = ([name, range]: [string, string]): boolean =>
    absent.includes(name) || vendor('semver').satisfies(packages[`node_modules/${name}`]?.version ?? '', range)
  const isOverridden = (location: string): boolean => overridden.some((end) => location.endsWith(end))
  return Object.entries(ranges).every(fits) && !Object.keys(packages).some(isOverridden)
}
