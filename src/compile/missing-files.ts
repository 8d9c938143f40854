// Finds the files that a program names from its own place, and that it would not have once it is compiled.
import { existsSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, sep } from 'node:path'
import { readJson } from '../install/cache.ts'
import { placeOf } from '../install/requests.ts'
import { type Place, UNKNOWN } from '../script/analysis/places.ts'
import { keyOf, lineOf } from '../script/analysis/syntax.ts'
import { fieldsRead, needsNoFile, usesWholeFolder } from '../script/analysis/uses.ts'
import { findUp } from '../support/folders-up.ts'
import type { Cargo } from './cargo.ts'
import { entriesOf, filesUnder, isInside, shown } from './paths.ts'
import { knownFolderOf, type OwnModule, type Program } from './program.ts'
import { packageAround } from './project-packages.ts'
import { FIELDS_FOR_LOADING } from './sources.ts'

interface Circumstances {
  program: Program
  cargo: Cargo
  /** The words that may be names of files. */
  words: Set<string>
  includes: string[]
  output: string
  isLone: boolean
}

/** What ends a path in a command. */
const END_OF_WORD = /[\s'"`;|&<>():=,]/g
/** The files that every project has, and that a script does not mean by a pattern. */
const SETTINGS =
  /^(\..*|package(-lock)?\.json|tsconfig.*\.json|.*\.lock|pnpm-.*\.yaml|(readme|licen[cs]e|changelog)(\.\w+)?)$/i
const WILDCARD = /\*+|\?|\{.*\}|\[.*\]/g

/** The path that a place means. A text with spaces may be one name, or a command that goes on after the path. */
function pathOf({ start, rest }: Place): string {
  const exists = (text: string): boolean => existsSync(join(start, text.replace(/[^/]*\0.*/s, '')))
  const ends = [...rest.matchAll(END_OF_WORD)].map(({ index }) => index)
  // Nothing is known of a text beyond its first computed part, so that part ends with the word.
  const [unknownAt = rest.length] = ends.filter((end) => rest.includes(UNKNOWN) && end > rest.indexOf(UNKNOWN))
  const texts = [unknownAt, ...ends.filter((end) => end < unknownAt).reverse()].map((end) => rest.slice(0, end))
  const isOneWord = (text: string): boolean => !text.includes(UNKNOWN) || !/\s[^/]*\0/.test(text)
  const text = texts.find((each) => isOneWord(each) && exists(each)) ?? texts.at(-1)?.replace(WILDCARD, UNKNOWN) ?? ''
  return join(start, text).replace(/(?<=.)[\\/]$/, '')
}

export class MissingFiles {
  readonly #given: Circumstances
  /** The warning for each path. */
  readonly #warnings = new Map<string, string>()

  constructor(circumstances: Circumstances) {
    this.#given = circumstances
  }

  find(): string[] {
    const { program } = this.#given
    for (const module of program.ownModules) {
      for (const place of module.places.all())
        if (!needsNoFile(place.node, module.syntax)) this.#checkPlace(place, module)
      this.#checkImportMeta(module)
    }
    for (const load of program.computedLoads) if (load.path) this.#checkPattern(load.path, load.file, placeOf(load))
    return [...this.#warnings.values()]
  }

  #warn(path: string, problem: string): void {
    const wanted = basename(dirname(path)) === '.bin' ? path : (packageAround(path)?.path ?? path)
    if (!this.#warnings.has(wanted))
      this.#warnings.set(wanted, `${problem}. To carry it, add --include=${shown(wanted)}`)
  }

  #isCarried(path: string): boolean {
    const { cargo, output } = this.#given
    if (path === output || !existsSync(path)) return true
    const real = realpathSync(path)
    if (real !== path && !cargo.has(path) && realpathSync(dirname(path)) === dirname(path)) return false
    if (cargo.hasOriginal(real)) return true
    const files = statSync(real).isDirectory() ? filesUnder(real) : []
    return files.length > 0 && files.every((file) => file === output || cargo.has(file))
  }

  #checkPlace(place: Place, module: OwnModule): void {
    const path = pathOf(place)
    const at = placeOf({ file: module.path, line: lineOf(place.node) })
    if (path.includes(UNKNOWN)) this.#checkPattern(path, module.path, at)
    else if (this.#holdsCode(path, module.path))
      this.#checkOwnFolder(path, at, usesWholeFolder(place.node, module.syntax))
    else if (basename(path) === 'package.json') this.#checkManifest(path, at, fieldsRead(place.node, module.syntax))
    else this.#checkPath(path, at)
  }

  /** Whether a folder is one that the script lies in. Such a one is named to get at some of its files, and not at all. */
  #holdsCode(folder: string, file: string): boolean {
    return [file, this.#given.program.graph.main ?? file].some((each) => isInside(folder, dirname(each)))
  }

  #checkPath(path: string, at: string): void {
    if (!this.#isCarried(path)) this.#warn(path, `${at} names ${shown(path)}, which is not carried`)
  }

  #checkPattern(pattern: string, file: string, at: string): void {
    const folder = knownFolderOf(pattern)
    const [name = '', ...below] = pattern.slice(folder.length + 1).split(sep)
    const matches = (text: string, part: string): boolean =>
      new RegExp(
        `^${part
          .split(UNKNOWN)
          .map((each) => each.replace(/\W/g, '\\$&'))
          .join('.*')}$`,
      ).test(text)
    const entries = entriesOf(folder).filter(({ path }) => matches(basename(path), name))
    if (!this.#holdsCode(folder, file)) {
      if (!entries.every(({ path }) => this.#isCarried(path))) this.#checkPath(folder, at)
    } else if (name === UNKNOWN && below.length === 0) this.#checkOwnFolder(folder, at, true)
    else {
      const [next] = below
      const fits = (path: string): boolean =>
        next === undefined || entriesOf(path).some((each) => matches(basename(each.path), next))
      for (const { path } of entries) if (fits(path) && !SETTINGS.test(basename(path))) this.#checkPath(path, at)
    }
  }

  /** The path's end is elsewhere: in a command after `cd()`, or in the argument of a helper. So any word may be it. */
  #checkOwnFolder(folder: string, at: string, isUsedWhole: boolean): void {
    const { words, includes } = this.#given
    const paths = entriesOf(folder).map(({ path }) => path)
    const named = paths.filter((path) => words.has(basename(path)))
    for (const path of named) {
      if (basename(path) === 'package.json') this.#checkManifest(path, at, [undefined])
      else if (!this.#isCarried(path))
        this.#warn(path, `${at} uses the folder that has ${shown(path)}, which the script names and does not carry`)
    }
    const isLookedAfter =
      includes.some((path) => isInside(folder, path)) || named.some((path) => this.#warnings.has(path))
    const others = paths.filter((path) => !SETTINGS.test(basename(path)) && !this.#isCarried(path))
    if (isUsedWhole && !isLookedAfter && others.length > 0 && !this.#warnings.has(folder)) {
      const names = `${others.slice(0, 3).map(shown).join(', ')}${others.length > 3 ? ` and ${others.length - 3} more` : ''}`
      this.#warnings.set(
        folder,
        `${at} uses the script's folder, which is carried without ${names}. Name what it needs with --include.`,
      )
    }
  }

  #checkManifest(path: string, at: string, fields: (string | undefined)[]): void {
    const { cargo, isLone } = this.#given
    if (this.#isCarried(path)) return
    const cut = Object.keys(readJson<object>(path) ?? {}).filter((field) => !FIELDS_FOR_LOADING.includes(field))
    const lost = cut.filter((field) => fields.includes(field) || fields.includes(undefined))
    if (isLone) this.#warn(path, `${at} reads ${shown(path)}, and would get the one near the executable on the server`)
    else if (!cargo.has(path)) this.#checkPath(path, at)
    else if (lost.length > 0)
      this.#warn(path, `${at} reads ${shown(path)}, which is carried without ${lost.join(', ')}`)
  }

  /** With `importMeta`, a package such as meow reads the program's package.json. */
  #checkImportMeta({ path, syntax }: OwnModule): void {
    const node = syntax.nodes.find(
      (each) =>
        each.type === 'ObjectExpression' && each.properties.some((property) => keyOf(property) === 'importMeta'),
    )
    const manifest = node && findUp(dirname(path), 'package.json')
    if (manifest) this.#checkManifest(manifest, placeOf({ file: path, line: lineOf(node) }), ['description'])
  }
}
