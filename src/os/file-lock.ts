// The kernel's lock on a file. It ends with its descriptor, which no command inherits, so it cannot go stale.
import { spawnSync } from 'node:child_process'
import { closeSync, constants, openSync } from 'node:fs'
import { codeOf } from '../support/errors.ts'
import { findSystemProgram } from './find-program.ts'
import { hasNative } from './native/capability.ts'
import { C, checked, libc } from './native/libc.ts'

/** Where `open` itself can take the lock. Node has no constant for it. */
const O_EXLOCK = { darwin: 0x20 | constants.O_NONBLOCK, win32: 0x1000_0000 }[process.platform as string] ?? 0
const IS_HELD = /^(EAGAIN|EWOULDBLOCK|EBUSY)$/

/** Another user's lock file can be locked although it cannot be written, and so can a folder. */
function open(path: string): number {
  try {
    return openSync(path, constants.O_RDWR | constants.O_CREAT | O_EXLOCK)
  } catch (error) {
    if (IS_HELD.test(`${codeOf(error)}`)) throw error
    try {
      return openSync(path, constants.O_RDONLY | O_EXLOCK)
    } catch (second) {
      throw IS_HELD.test(`${codeOf(second)}`) ? second : error
    }
  }
}

/** The lock belongs to the open file, so it stays when the program that has taken it for zx has ended. */
function lockByProgram(descriptor: number): void {
  const flock = findSystemProgram('flock')
  if (!flock) throw new Error('there is no flock on PATH. Install util-linux or BusyBox')
  const { status, stderr, error } = spawnSync(flock, ['-n', '3'], { stdio: ['ignore', 'ignore', 'pipe', descriptor] })
  const said = `${stderr ?? ''}`.trim()
  if (status !== 0)
    throw error ?? Object.assign(new Error(said || 'flock failed'), status === 1 && !said && { code: 'EAGAIN' })
}

/** Returns the descriptor that holds the lock, or undefined if another holds it. */
export function tryLock(path: string): number | undefined {
  let descriptor: number | undefined
  try {
    descriptor = open(path)
    if (O_EXLOCK) return descriptor
    if (hasNative()) checked(libc.flock(descriptor, C.LOCK_EX | C.LOCK_NB), 'flock')
    else lockByProgram(descriptor)
    return descriptor
  } catch (error) {
    if (descriptor !== undefined) closeSync(descriptor)
    if (IS_HELD.test(`${codeOf(error)}`)) return undefined
    throw error
  }
}
