// Reads a file or a folder for `put()`, in chunks, so that memory stays bounded.
import { isUtf8 } from 'node:buffer'
import { closeSync, lstatSync, openSync, readdirSync, readlinkSync, readSync, type Stats } from 'node:fs'
import { join } from 'node:path'
import { vendor } from '../../../vendor/index.ts'
import type { HeaderData } from '../../../vendor/tar.ts'
import { Fail } from '../../support/fail.ts'
import { ARCHIVE_END, ARCHIVE_ROOT } from './scripts.ts'

const BLOCK = 512
const CHUNK_BYTES = 256 * 1024

export function* chunksOfFile(path: string, size: number): Generator<Buffer> {
  const descriptor = openSync(path, 'r')
  try {
    for (let left = size; left > 0; ) {
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, left))
      const length = readSync(descriptor, chunk)
      if (length === 0) throw new Fail(`${path} has become shorter while it was being sent.`)
      left -= length
      yield chunk.subarray(0, length)
    }
  } finally {
    closeSync(descriptor)
  }
}

function* headersOf(fields: HeaderData): Generator<Buffer> {
  const { Header, Pax } = vendor('tar')
  const header = new Header({ uid: 0, gid: 0, ...fields })
  const needsMore = header.encode()
  if (needsMore) yield new Pax({ path: header.path, linkpath: header.linkpath, size: header.size }).encode()
  yield header.block as Buffer
}

function* entriesOf(source: string, path: string, stats: Stats, mode = stats.mode): Generator<Buffer> {
  const facts = { path, mode: mode & 0o7777, mtime: stats.mtime, size: 0 }
  if (stats.isDirectory()) {
    // BusyBox's tar applies an entry at once. So the folder comes first as one that can be filled, and again as it is.
    const folder = { ...facts, type: 'Directory', path: `${path}/` } as const
    yield* headersOf({ ...folder, mode: 0o700 })
    for (const name of readdirSync(source, 'buffer')) {
      const entry = join(source, `${name}`)
      if (!isUtf8(name)) throw new Fail(`Cannot send ${entry}: its name is not UTF-8.`)
      yield* entriesOf(entry, `${path}/${name}`, lstatSync(entry))
    }
    yield* headersOf(folder)
  } else if (stats.isSymbolicLink())
    yield* headersOf({ ...facts, type: 'SymbolicLink', linkpath: readlinkSync(source) })
  else if (stats.isFile()) {
    yield* headersOf({ ...facts, type: 'File', size: stats.size })
    yield* chunksOfFile(source, stats.size)
    yield Buffer.alloc(-stats.size & (BLOCK - 1))
  } else throw new Fail(`Cannot send ${source}: it is not a file, a folder or a link.`)
}

/** A folder as a tar archive. Small pieces are joined, since each write has its cost. */
export function* chunksOfFolder(source: string, stats: Stats, mode: number): Generator<Buffer> {
  const pieces: Buffer[] = []
  let size = 0
  for (const piece of entriesOf(source, ARCHIVE_ROOT, stats, mode)) {
    pieces.push(piece)
    size += piece.length
    if (size < CHUNK_BYTES / 4) continue
    yield pieces.length === 1 ? (pieces.pop() as Buffer) : Buffer.concat(pieces.splice(0))
    size = 0
  }
  const end = headersOf({ path: ARCHIVE_END, type: 'File', mode: 0o600, size: 0, mtime: new Date(0) })
  yield Buffer.concat([...pieces, ...end, Buffer.alloc(2 * BLOCK)])
}
