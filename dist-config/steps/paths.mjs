import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

export const ROOT = fileURLToPath(new URL('../..', import.meta.url))
export const HOST = `${process.platform.replace('win32', 'win')}-${process.arch}`

export const fromRoot = (...parts) => join(ROOT, ...parts)
export const readJson = (...parts) => JSON.parse(readFileSync(fromRoot(...parts), 'utf8'))
export const digestOf = (bytes) => createHash('sha256').update(bytes).digest('hex')
export const executableName = (target) => (target.startsWith('win') ? 'zx.exe' : 'zx')
