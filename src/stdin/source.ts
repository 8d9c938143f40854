// Reads descriptor 0 without blocking and, where the system allows it, without consuming the bytes.
import { constants, fstatSync, readSync } from 'node:fs'
import { readAvailable } from '../os/descriptors.ts'
import { hasNative } from '../os/native/capability.ts'
import { canBeRead, peek } from '../os/native/peek.ts'
import { readProc } from '../os/process-table.ts'

const FILE_CHUNK = 64 * 1024
const S_IFIFO = 0o010000

/** Bytes, `null` at the end, or `undefined` if there are none just now. */
export type Reading = Buffer | null | undefined

export type StdinKind = 'terminal' | 'file' | 'pipe' | 'other'

let kind: StdinKind | undefined

function findKind(): StdinKind {
  try {
    const stats = fstatSync(0)
    if (stats.isFile()) return 'file'
    // On Windows, `isFIFO()` is false even for a pipe.
    if ((stats.mode & constants.S_IFMT) === S_IFIFO || stats.isSocket()) return 'pipe'
    // /dev/null is by far the most common device, and is not worth loading node:tty for.
    const isNull = process.platform === 'linux' && stats.rdev === 0x103
    return !isNull && process.getBuiltinModule('node:tty').isatty(0) ? 'terminal' : 'other'
  } catch {
    return 'other'
  }
}

export function stdinKind(): StdinKind {
  kind ??= findKind()
  return kind
}

function readFile(position: number | null): Buffer | null {
  const chunk = Buffer.allocUnsafe(FILE_CHUNK)
  const length = readSync(0, chunk, 0, FILE_CHUNK, position)
  return length > 0 ? chunk.subarray(0, length) : null
}

/** Takes the next bytes. On the portable launcher, a pipe must have been made non-blocking. */
export function takeFromStdin(): Reading {
  if (stdinKind() === 'file') return readFile(null)
  return !hasNative() || canBeRead(0) ? readAvailable(0) : undefined
}

/**
 * If stdin is a file whose position /proc shows, a function that reads from `ahead` bytes past that position without
 * moving it.
 */
export function fileReader(): ((ahead: number) => Reading) | undefined {
  const position = (): number => Number(/^pos:\s*(\d+)/.exec(readProc('self/fdinfo/0') ?? '')?.[1])
  return stdinKind() === 'file' && position() >= 0 ? (ahead) => readFile(position() + ahead) : undefined
}

/** The next bytes of a pipe, which stay in it. Gives `false` if that cannot be done. */
export function peekAtPipe(): Reading | false {
  try {
    return stdinKind() === 'pipe' && hasNative() && peek(0)
  } catch {
    return false
  }
}
