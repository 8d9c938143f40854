import { existsSync } from 'node:fs'
import { replaceFile } from '../os/replace-file.ts'
import { UserError } from '../support/errors.ts'
import { readText, reasonOf } from '../support/text-file.ts'
import type { Declared, Requests } from './requests.ts'

export const LOCK_VERSION = 1
const LOCATION = /^(?:(?:^|\/)node_modules\/(?:@[\w-][\w.~-]*\/)?[\w-][\w.~-]*)+$/

/** An entry as in npm's package-lock.json, without the `resolved` URL. */
export interface LockedPackage {
  version: string
  integrity?: string
  /** The package's real name, if it is installed under an alias. */
  name?: string
  /** It comes inside the tarball of the package above it. */
  inBundle?: boolean
  [field: string]: unknown
}

/** What a set of requests resolved to. */
export interface Lock {
  lockVersion: typeof LOCK_VERSION
  requests: Requests
  /** What the project's package.json said when the versions were chosen, if anything. */
  declared?: Declared
  /** Optional imports that were left out. In a lock file, these are the ones that the registry does not have. */
  absent: string[]
  packages: Record<string, LockedPackage>
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

function isLockedPackage([location, entry]: [string, unknown]): boolean {
  if (!LOCATION.test(location) || !isRecord(entry) || 'resolved' in entry || 'link' in entry) return false
  return typeof entry.version === 'string' && (typeof entry.integrity === 'string' || entry.inBundle === true)
}

export function unfitLock(path: string, problem: string): UserError {
  return new UserError(`${path} ${problem}\n    Run the script with --lock to write it again.`)
}

/** Returns undefined if there is no lock file. An invalid file is an error, unless `isReplacing` is set. */
export function readLock(path: string, isReplacing: boolean): Lock | undefined {
  if (!existsSync(path)) return undefined
  let lock: Partial<Record<keyof Lock, unknown>> | undefined
  try {
    lock = JSON.parse(readText(path))
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof UserError))
      throw new UserError(`cannot read ${path}: ${reasonOf(error)}`)
  }
  if (Number(lock?.lockVersion) > LOCK_VERSION) {
    throw new UserError(
      `${path} has lock version ${lock?.lockVersion}, and this zx knows only ${LOCK_VERSION}\n    Upgrade zx, or delete the file and run --lock.`,
    )
  }
  const isValid =
    lock?.lockVersion === LOCK_VERSION &&
    isRecord(lock.requests) &&
    Array.isArray(lock.absent) &&
    isRecord(lock.packages) &&
    Object.entries(lock.packages).every(isLockedPackage)
  if (isValid) return lock as Lock
  if (isReplacing) return undefined
  throw unfitLock(path, 'is not a valid lock file')
}

export function writeLock(path: string, lock: Lock): void {
  try {
    replaceFile(path, `${JSON.stringify(lock, null, 2)}\n`)
  } catch (error) {
    throw new UserError(`cannot write ${path}: ${reasonOf(error)}`)
  }
}

/**
 * Describes how a lock no longer fits the script, or returns undefined. `imported` is every package that the script
 * imports, and `needed` is those that the cache must supply.
 */
export function lockMismatch(lock: Lock, imported: Requests, needed: Requests): string | undefined {
  for (const [name, range] of Object.entries(needed)) {
    if (!Object.hasOwn(lock.requests, name)) return `${name} is imported and not locked`
    if (lock.requests[name] !== range)
      return `${name} is now asked for as ${range}, and was locked as ${lock.requests[name]}`
  }
  const dropped = Object.keys(lock.requests).find((name) => !Object.hasOwn(imported, name))
  return dropped && `${dropped} is locked and no longer imported`
}
