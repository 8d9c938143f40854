import { relative } from 'node:path'
import { vendor } from '../../vendor/index.ts'
import { UserError } from '../support/errors.ts'
import { workingFolder } from '../support/home.ts'
import type { PackageImport } from './imports.ts'

/** Ranges by package name, in the order of the names. */
export type Requests = Record<string, string>

export type Overrides = Record<string, unknown>

/** What the project's package.json says, besides the script's pins. */
export interface Declared {
  /** For the requests that have no pin. Each is a range, a tag or an alias. */
  ranges: Requests
  /** As in package.json, with each `$name` replaced. */
  overrides: Overrides
}

export const ANY_VERSION = '*'

export function placeOf({ file, line }: Pick<PackageImport, 'file' | 'line'>): string {
  const near = relative(workingFolder() ?? '/dev/null', file)
  return `${near.startsWith('..') ? file : near}${line ? `:${line}` : ''}`
}

function intersect(name: string, pinned: PackageImport[]): string {
  const ranges = [...new Set(pinned.map(({ range }) => range ?? ANY_VERSION))].sort()
  if (ranges.length <= 1) return ranges[0] ?? ANY_VERSION
  const { intersects, validRange } = vendor('semver')
  if (!ranges.every((a) => ranges.every((b) => validRange(a) && validRange(b) && intersects(a, b)))) {
    const pins = pinned.map((each) => `@${each.range} at ${placeOf(each)}`).join(' and ')
    throw new UserError(`cannot install ${name}: it is pinned to ${pins}\n    Make the pins agree.`)
  }
  const alternatives = ranges.map((range) => (validRange(range) ?? range).split('||'))
  return alternatives.reduce((left, right) => left.flatMap((a) => right.map((b) => `${a} ${b}`))).join(' || ')
}

/** One range for each package: a pin anywhere in the script holds for all of it. */
export function mergeRequests(imports: PackageImport[]): Requests {
  const names = [...new Set(imports.map(({ name }) => name))].sort()
  const pinsOf = (name: string): PackageImport[] => imports.filter((each) => each.name === name && each.range)
  return Object.fromEntries(names.map((name) => [name, intersect(name, pinsOf(name))]))
}
