import { closeSync, fstatSync, ftruncateSync, mkdirSync, writeSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { checkpoint } from '../ending/checkpoint.ts'
import { tryLock } from '../os/file-lock.ts'
import type { ProcessOutput } from '../process/output/process-output.ts'
import { ownFolder } from '../process/settings/folder.ts'
import {
  acquire,
  HOLDER_MARK,
  held,
  holderLine,
  type Lock,
  type LockOptions,
  NO_LOCK,
  waitLimit,
} from '../ssh/locking.ts'
import { pathFrom } from '../ssh/own-command.ts'
import { Fail } from '../support/fail.ts'
import { readStart } from '../support/file-start.ts'
import { reasonOf } from '../support/text-file.ts'
import { skipsInDryRun } from './dry-run.ts'

function firstLine(path: string): string {
  try {
    return `${readStart(path, 400)}`.replace(/[\n\0].*/s, '')
  } catch {
    return ''
  }
}

/** The name is a courtesy, so a file that cannot be written is no error. */
function nameHolder(descriptor: number, text: string): void {
  try {
    ftruncateSync(descriptor)
    writeSync(descriptor, text, 0)
  } catch {}
}

/**
 * Keeps two runs apart, by the kernel's lock on a file. The lock is held until it is disposed, or until the script has
 * ended and its deferred callbacks have run. If another holds it, this throws and names that holder, unless you `wait`.
 *
 * @example
 * import { lock } from 'zx/ops'
 *
 * await lock('deploy.lock', { wait: '5m' })
 */
export async function lock(path: string | ProcessOutput, options: LockOptions = {}): Promise<Lock> {
  const limit = waitLimit(options)
  if (await skipsInDryRun('lock', path)) return NO_LOCK
  const name = pathFrom(path, 'lock')
  const file = resolve(ownFolder(), name)
  let taken: Lock | undefined
  await acquire(name, limit, async () => {
    let descriptor: number | undefined
    try {
      mkdirSync(dirname(file), { recursive: true })
      descriptor = tryLock(file)
    } catch (error) {
      throw new Fail(`Cannot take the lock ${name}: ${reasonOf(error)}`)
    }
    if (descriptor === undefined) return firstLine(file)
    const own = descriptor
    const isOurs = fstatSync(own).size === 0 || firstLine(file).startsWith(HOLDER_MARK)
    if (isOurs) nameHolder(own, `${holderLine()}\n`)
    taken = held(() => {
      if (isOurs) nameHolder(own, '')
      closeSync(own)
    })
    return true
  })
  return checkpoint(Promise.resolve(taken as Lock))
}
