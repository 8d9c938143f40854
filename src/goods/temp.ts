import { type Mode, mkdirSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { randomName } from '../support/random-name.ts'

function randomPath(): string {
  return join(tmpdir(), `zx-${randomName()}`)
}

/** Makes a folder in the system's temporary folder, with a random name unless one is given. */
export function tempdir(prefix?: string, mode?: Mode): string {
  const folder = prefix === undefined ? randomPath() : join(tmpdir(), prefix)
  mkdirSync(folder, { recursive: true, mode })
  return folder
}

/** Makes a temporary file. One with a name gets a new folder of its own. */
export function tempfile(name?: string, data: string | Buffer = '', mode?: Mode): string {
  const file = name ? join(tempdir(), name) : randomPath()
  writeFileSync(file, data, { mode, flag: 'wx' })
  return file
}
