// Tells, without running a package, which of its exports an ES module declares. Only those can change later.
import { fileURLToPath } from 'node:url'
import { vendor } from '../../../vendor/index.ts'
import { areUnchanged, remember, type Stamp, stampOf } from '../../install/memo.ts'
import { isLocalSpecifier, readLocalFile } from '../local-files.ts'
import { listExports, type ModuleExports } from './export-list.ts'
import { translateFile } from './translate.ts'

/** The URL that an import in the module `parentURL` leads to. */
export type Locator = (specifier: string, parentURL: string) => string

/** An import of a package, which may lead elsewhere although no file has changed, as after `npm link`. */
type Link = [specifier: string, parentURL: string, url: string]

interface Findings {
  live: string[]
  stamps: Stamp[]
  links: Link[]
}

const NOTHING: ModuleExports = { own: [], stars: [], statements: [] }

function parseExports(text: string): ModuleExports {
  try {
    const program = vendor('acorn').parse(text, { ecmaVersion: 'latest', sourceType: 'module' })
    return listExports(program, { start: new Map(), end: new Map() })
  } catch {
    // It is CommonJS, or else the loader reports its fault.
    return NOTHING
  }
}

/** Follows names through the modules that pass them on. */
class ExportSearch {
  /** The files that it has read. */
  readonly stamps = new Map<string, Stamp>()
  readonly links = new Map<string, Link>()
  readonly #parsed = new Map<string, ModuleExports>()
  readonly #locate: Locator

  constructor(locate: Locator) {
    this.#locate = locate
  }

  isDeclared(name: string, url: string, visited = new Set<string>()): boolean {
    if (!url.startsWith('file:') || visited.has(`${name} ${url}`)) return false
    visited.add(`${name} ${url}`)
    const { own, stars, statements } = this.#exportsOf(fileURLToPath(url), name)
    if (own.includes(name)) return true
    const follow = (taken: string, specifier: string): boolean => {
      const target = this.#locate(specifier, url)
      if (!isLocalSpecifier(specifier)) this.links.set(`${specifier} ${url}`, [specifier, url, target])
      return this.isDeclared(taken, target, visited)
    }
    for (const { specifier, passedOn } of statements) {
      const passed = passedOn.find(({ exportedAs }) => exportedAs.includes(name))
      if (passed) return follow(passed.name, specifier)
    }
    return name !== 'default' && stars.some((specifier) => follow(name, specifier))
  }

  #exportsOf(path: string, name: string): ModuleExports {
    const known = this.#parsed.get(path)
    if (known) return known
    this.stamps.set(path, stampOf(path))
    const file = readLocalFile(path)
    // Parsing is slow, and most files can be ruled out by their text.
    if (!file || !(file.text.includes(name) ? /\bexport\b/ : /\bexport\s*\*/).test(file.text)) return NOTHING
    const exports = file.language.endsWith('ts') ? translateFile(file).exports : parseExports(file.text)
    this.#parsed.set(path, exports)
    return exports
  }
}

/** Those of `names` that the module at `url` exports, itself or through others, from a declaration in an ES module. */
export function liveExports(names: string[], url: string, locate: Locator): string[] {
  const find = (): Findings => {
    const search = new ExportSearch(locate)
    const live = names.filter((name) => search.isDeclared(name, url))
    return { live, stamps: [...search.stamps.values()], links: [...search.links.values()] }
  }
  const isFresh = ({ stamps, links }: Findings): boolean =>
    areUnchanged(stamps) && links.every(([specifier, parentURL, target]) => locate(specifier, parentURL) === target)
  try {
    return remember(`live ${names} ${url}`, '', find, isFresh).live
  } catch {
    // A file is missing or is not text. The loader reports that, with the import that led there.
    return []
  }
}
