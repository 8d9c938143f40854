import { lstatSync, readdirSync, readlinkSync, realpathSync, statSync } from 'node:fs'
import { dirname, join, posix, relative, resolve } from 'node:path'
import { UserError } from '../support/errors.ts'
import { readStart } from '../support/file-start.ts'
import { foldersUp } from '../support/folders-up.ts'
import type { CarriedEntry } from './archive.ts'
import { shown, toPosix } from './paths.ts'

/** A file, link or folder to carry. A file with `content` is generated, and is not read from the disk. */
type Item = { kind: 'file'; content?: Buffer } | { kind: 'link'; target: string } | { kind: 'folder' }

/** Windows has no mode for programs, so there the start of a file tells: `#!`, or the mark of ELF or Mach-O. */
function isProgram(path: string, mode: number): boolean {
  if (process.platform !== 'win32') return (mode & 0o100) !== 0
  return /^(2321|7f454c46|cffaedfe)/.test(readStart(path, 4).toString('hex'))
}

/** The files that go into a compiled program, by absolute path. */
export class Cargo {
  readonly #items = new Map<string, Item>()
  readonly #passedFolders = new Set<string>()

  has(path: string): boolean {
    return this.#items.has(path)
  }

  /** The files that are read from this machine. */
  get inputs(): string[] {
    return [...this.#items].flatMap(([path, item]) => (item.kind === 'file' && !item.content ? [path] : []))
  }

  /** Whether a file is carried as it is, and not left out or replaced with a generated one. */
  hasOriginal(path: string): boolean {
    const item = this.#items.get(path)
    return item !== undefined && !('content' in item)
  }

  addFile(path: string): void {
    this.#items.set(path, { kind: 'file' })
  }

  /** Adds a generated file, unless something has been added at that path already. */
  addMadeUp(path: string, content: string): void {
    if (!this.has(path)) this.#items.set(path, { kind: 'file', content: Buffer.from(content) })
  }

  /** Gives a file that is carried another content. */
  replace(path: string, content: string): void {
    if (this.has(path)) this.#items.set(path, { kind: 'file', content: Buffer.from(content) })
  }

  addLink(path: string, target: string): void {
    this.#items.set(path, { kind: 'link', target })
  }

  /** Records a folder that a path passes through, so that all below it keeps its place and its name. */
  passThrough(folder: string): void {
    this.#passedFolders.add(folder)
  }

  /** Adds all that a folder holds. `onLink` gets each link with its real target, and says whether to keep it. */
  addFolder(
    folder: string,
    { skips, onLink }: { skips(path: string): boolean; onLink(path: string, target: string | undefined): boolean },
  ): void {
    this.#items.set(folder, { kind: 'folder' })
    for (const path of readdirSync(folder).map((name) => join(folder, name))) {
      if (skips(path)) continue
      const stats = lstatSync(path)
      if (stats.isDirectory()) this.addFolder(path, { skips, onLink })
      else if (stats.isFile()) this.addFile(path)
      else if (!stats.isSymbolicLink())
        throw new UserError(`cannot carry ${shown(path)}: it is not a file, a folder or a link`)
      else {
        const target = statSync(path, { throwIfNoEntry: false }) && realpathSync(path)
        if (onLink(path, target)) this.addLink(path, target ?? resolve(folder, readlinkSync(path)))
      }
    }
  }

  /**
   * Gives each path its place in the archive. Files keep their places relative to each other where a path leads from
   * one to the other. The tree that has `main` becomes `prefix`. A tree that only a link leads to, as after `npm link`,
   * gets a folder of its own, so that the folders between the two are not named.
   */
  layOut(main: string, prefix: string): (path: string) => string {
    const folders = [...this.#items].map(([path, { kind }]) => (kind === 'folder' ? path : dirname(path)))
    const all = new Set([main, ...this.#passedFolders, ...folders])
    const topOf = (path: string): string => foldersUp(path).findLast((each) => all.has(each)) ?? main
    const tops = [...new Set([...all].map(topOf))]
    return (path) => {
      const top = topOf(path)
      const index = tops.indexOf(top)
      return posix.join(index === 0 ? prefix : `${prefix}-${index}`, toPosix(relative(top, path)))
    }
  }

  /** The archive entries. They hold no absolute paths, owners or times, so the same input gives the same archive. */
  entries(placeOf: (path: string) => string): CarriedEntry[] {
    return Array.from(this.#items, ([source, item]): CarriedEntry => {
      const path = placeOf(source)
      if (item.kind === 'folder') return { kind: 'folder', path }
      if (item.kind === 'link') return linkEntry(path, placeOf(item.target))
      if (item.content) return fileEntry(path, item.content)
      const { size, mode } = statSync(source)
      return { kind: 'file', path, size, isExecutable: isProgram(source, mode), source }
    })
  }
}

export function linkEntry(path: string, target: string): CarriedEntry {
  return { kind: 'link', path, target: posix.relative(posix.dirname(path), target) || '.' }
}

export function fileEntry(path: string, source: Buffer): CarriedEntry {
  return { kind: 'file', path, size: source.length, isExecutable: false, source }
}
