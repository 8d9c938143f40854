// Archives whose bytes depend on their files alone: no dates, owners or order of the build machine.
import { gzipSync } from 'node:zlib'
import { zipSync } from 'fflate'
import { Header } from 'tar'

const BLOCK = 512
/** In local time, as zip stores it. */
const ZIP_DATE = new Date(2000, 0, 1)
export const FILE_DATE = new Date(Date.UTC(2000, 0, 1))

const modeOf = (path) => (/\/zx(\.exe)?$/.test(path) ? 0o755 : 0o644)
const sorted = (files) => Object.entries(files).sort(([a], [b]) => (a < b ? -1 : 1))

export function tarball(files) {
  const blocks = sorted(files).flatMap(([path, content]) => {
    const body = Buffer.from(content)
    const header = new Header({
      path,
      size: body.length,
      mode: modeOf(path),
      type: 'File',
      mtime: FILE_DATE,
      uid: 0,
      gid: 0,
    })
    header.encode()
    return [header.block, body, Buffer.alloc(-body.length & (BLOCK - 1))]
  })
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(2 * BLOCK)]))
}

export function zip(files) {
  return zipSync(Object.fromEntries(sorted(files).map(([path, content]) => [path, Buffer.from(content)])), {
    mtime: ZIP_DATE,
  })
}
