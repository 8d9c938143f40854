// Writes what `get()` receives. The host is not trusted: all goes into a private draft first, through no link and by no
// path that leaves it, and moves into place only when the host's command has succeeded.
import {
  chmodSync,
  closeSync,
  existsSync,
  linkSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  readdirSync,
  realpathSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join, posix } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import type { ReadEntry } from '../../../vendor/tar.ts'
import { atClose } from '../../ending/ending.ts'
import { Fail } from '../../support/fail.ts'
import { renamePatiently } from '../../support/rename.ts'

const HEAD = /^(?:folder|file ([0-7]+) (-?\d+) (\d+))\n/
const LONGEST_HEAD = 100
/** A set-user-id file from another machine would run as this user. */
const KEPT_MODE = 0o777
const UNSAFE_NAME = process.platform === 'win32' ? /[\\:\uFFFD]/ : /\uFFFD/

interface Facts {
  mode: number
  time: Date
}

function apply(path: string, { mode, time }: Facts): void {
  utimesSync(path, time, time)
  chmodSync(path, mode & KEPT_MODE)
}

/** A link in the destination is replaced, and never followed. */
function merge(from: string, to: string): void {
  const old = lstatSync(to, { throwIfNoEntry: false })
  const isFolder = lstatSync(from).isDirectory()
  if (old && !old.isSymbolicLink() && old.isDirectory() !== isFolder)
    throw new Fail(`${to} is ${isFolder ? 'not ' : ''}a folder, and on the host it is${isFolder ? '' : ' not'}.`)
  if (old?.isDirectory()) {
    if ((old.mode & 0o700) !== 0o700) chmodSync(to, old.mode | 0o700)
    for (const name of readdirSync(from)) merge(join(from, name), join(to, name))
    return
  }
  if (old && isFolder) rmSync(to)
  renamePatiently(from, to)
}

export class Receiver {
  /** The size of a single file, once the host has said it. */
  size?: number
  readonly #destination: string
  /** The folders by their paths in the archive. They stay writable until they are in place. */
  readonly #folders = new Map<string, Facts>()
  readonly #files = new Set<string>()
  #head = Buffer.alloc(0)
  #draft?: string
  #descriptor?: number
  #sink?: { write(chunk: Buffer): void; end(): void }
  #forget?: () => void

  constructor(destination: string) {
    this.#destination = existsSync(destination) ? realpathSync(destination) : destination
  }

  write(chunk: Buffer): void {
    if (this.#sink) this.#sink.write(chunk)
    else this.#readHead(chunk)
  }

  #readHead(chunk: Buffer): void {
    this.#head = Buffer.concat([this.#head, chunk])
    const [head, mode, time, size] = HEAD.exec(this.#head.toString('latin1', 0, LONGEST_HEAD)) ?? []
    if (!head && this.#head.length > LONGEST_HEAD) throw new Fail('The host has sent something other than the file.')
    if (!head) return
    const root = this.#makeDraft({ isFolder: mode === undefined })
    this.size = size === undefined ? undefined : Number(size)
    this.#sink = mode
      ? this.#fileAt(root, { mode: Number.parseInt(mode, 8), time: new Date(Number(time) * 1000) })
      : this.#archiveAt(root)
    this.#sink.write(this.#head.subarray(head.length))
  }

  commit(): void {
    if (!this.#sink || !this.#draft) throw new Fail('The host has sent nothing.')
    this.#sink.end()
    merge(join(this.#draft, 'new'), this.#destination)
    this.discard()
    for (const [path, facts] of [...this.#folders].reverse()) {
      const folder = join(this.#destination, path)
      if (!process.getuid || [0, lstatSync(folder).uid].includes(process.getuid())) apply(folder, facts)
    }
  }

  readonly discard = (): void => {
    this.#forget?.()
    if (this.#descriptor !== undefined) closeSync(this.#descriptor)
    this.#descriptor = undefined
    if (this.#draft) rmSync(this.#draft, { recursive: true, force: true })
  }

  #makeDraft({ isFolder }: { isFolder: boolean }): string {
    const old = statSync(this.#destination, { throwIfNoEntry: false })
    if (old && !(isFolder ? old.isDirectory() : old.isFile()))
      throw new Fail(
        `${this.#destination} is not a ${isFolder ? 'folder' : 'file'}. The destination is the exact name of the copy.`,
      )
    // The folder may be a file system of its own, or lie in one that cannot be written.
    const parent = old && isFolder && (old.mode & 0o200) !== 0 ? this.#destination : dirname(this.#destination)
    mkdirSync(parent, { recursive: true })
    this.#draft = mkdtempSync(join(parent, '.zx-part-'))
    this.#forget = atClose('drafts', this.discard)
    return join(this.#draft, 'new')
  }

  #fileAt(path: string, facts: Facts): { write(chunk: Buffer): void; end(): void } {
    const descriptor = openSync(path, 'wx', 0o600)
    this.#descriptor = descriptor
    return {
      write: (chunk) => writeFileSync(descriptor, chunk),
      end: () => {
        this.#descriptor = undefined
        closeSync(descriptor)
        apply(path, facts)
      },
    }
  }

  #archiveAt(root: string): { write(chunk: Buffer): void; end(): void } {
    let isWhole = false
    const parser = new (vendor('tar').Parser)({ strict: true, onReadEntry: (entry) => this.#extract(entry, root) })
    parser.on('ignoredEntry', ({ path }: ReadEntry) => refuse(path, 'is of an unknown kind'))
    parser.on('eof', () => {
      isWhole = true
    })
    return {
      write: (chunk) => void parser.write(chunk),
      end: () => {
        parser.end()
        if (!isWhole || this.#descriptor !== undefined || !this.#folders.has('.'))
          throw new Fail('The folder did not arrive whole.')
      },
    }
  }

  #extract(entry: ReadEntry, root: string): void {
    const { type, linkpath = '', mode = 0o600, mtime: time = new Date() } = entry
    const name = this.#checked(entry.path)
    const path = join(root, name)
    if (name === '.' && type !== 'Directory') refuse(entry.path, 'takes the place of the folder')
    if (type === 'File' || type === 'OldFile' || type === 'ContiguousFile') {
      const file = this.#fileAt(path, { mode, time })
      this.#files.add(name)
      entry.on('end', file.end).on('data', file.write)
      return
    }
    if (type === 'Directory') {
      mkdirSync(path, 0o700)
      this.#folders.set(name, { mode, time })
    } else if (type === 'SymbolicLink') symlinkSync(linkpath, path)
    else if (type === 'Link' && this.#files.has(this.#checked(linkpath)))
      linkSync(join(root, this.#checked(linkpath)), path)
    else refuse(entry.path, 'is not a file, a folder or a link')
    entry.resume()
  }

  /** An entry must lie in a folder that an earlier entry has made. So no link and no `..` is on its way. */
  #checked(given: string): string {
    const name = given.replace(/^\.\/(?=.)|\/$/g, '')
    if (UNSAFE_NAME.test(name)) refuse(given, 'has a name that cannot be written here')
    const isInside = name === '.' || (this.#folders.has(posix.dirname(name)) && !/(^|\/)\.{0,2}(\/|$)/.test(name))
    return isInside ? name : refuse(given, 'lies outside the folder')
  }
}

function refuse(path: string, problem: string): never {
  throw new Fail(`The host has sent ${JSON.stringify(path)}, which ${problem}. Nothing was written.`)
}
