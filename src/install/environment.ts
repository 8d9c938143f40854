import { copyFileSync, existsSync, mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { readProc } from '../os/process-table.ts'
import { renamePatiently } from '../support/rename.ts'
import { cachePath, listArea, readJson } from './cache.ts'
import { digest } from './digest.ts'
import type { Lock } from './lock.ts'
import type { Declared, Requests } from './requests.ts'

export const MANIFEST = 'environment.json'

/** A platform, with the values that `os`, `cpu` and `libc` have in package.json. */
export interface Target {
  os: string
  cpu: string
  libc?: 'glibc' | 'musl'
}

/** The settings that go into the cache keys, in addition to the packages. */
export interface Circumstances {
  registries: string[]
  allowScripts: string[]
  /** The platform that the packages are for, if it is not this one. */
  target?: Target
  /**
   * The minimum release age, from `ageLimitOf`. It is part of the key in `pointerPath`, but not of `environmentName`.
   */
  ageLimit?: string
  /** npm's `tag`, unless it is `latest`. Like the age limit, it only affects which versions are chosen. */
  tag?: string
}

/** A folder with a `node_modules` in it, which never changes once it is in the cache. */
export interface Environment {
  folder: string
  lock: Lock
}

function platform(): string {
  const isMusl = (readProc('self/maps') ?? '').includes('ld-musl')
  return [process.platform, process.arch, isMusl ? 'musl' : '', process.versions.modules].join('-')
}

function keyOf(subject: unknown, { registries, allowScripts, target }: Circumstances): string {
  const otherPlatform = target ? [target.os, target.cpu, target.libc ?? ''] : []
  return digest(JSON.stringify([subject, registries, allowScripts, platform(), ...otherPlatform]))
}

export function environmentName({ requests, absent, packages, declared }: Lock, circumstances: Circumstances): string {
  const contents = Object.entries(packages).map(
    ([location, { version, integrity }]) => `${location} ${version} ${integrity}`,
  )
  return keyOf(
    [Object.entries(requests).sort(), absent, contents.sort(), ...(declared ? [declared] : [])],
    circumstances,
  )
}

/** The file that names the environment which these requests last resolved to. */
export function pointerPath(requests: Requests, circumstances: Circumstances, declared?: Declared): string {
  const { ageLimit, tag } = circumstances
  const subject = ageLimit ? [requests, ageLimit] : requests
  return cachePath('requests', `${keyOf(tag || declared ? [subject, tag, declared] : subject, circumstances)}.json`)
}

/** The path of an empty file beside a pointer. If it exists, the requests were resolved with no age limit. */
export function anyAgeMarkPath(pointer: string): string {
  return pointer.replace(/json$/, 'any-age')
}

export function openEnvironment(name: string | undefined): Environment | undefined {
  if (typeof name !== 'string') return undefined
  const folder = cachePath('environments', name)
  const lock = readJson<Lock>(join(folder, MANIFEST))
  const isWhole = (each: string): boolean =>
    lock?.absent.includes(each) || existsSync(join(folder, 'node_modules', each))
  return lock && Object.keys(lock.requests).every(isWhole) ? { folder, lock } : undefined
}

export function listEnvironments(): Environment[] {
  return listArea('environments').flatMap((name) => openEnvironment(name) ?? [])
}

/** Windows lets few users make a symbolic link, and cannot delete a hard link to a program that is running. */
function copyWhole(executable: string, shim: string): void {
  const draft = `${shim}.${process.pid}`
  copyFileSync(executable, draft)
  renamePatiently(draft, shim)
}

/** Makes a folder in which this executable is called `node`, for programs that start with `#!/usr/bin/env node`. */
export function linkAsNode(executable: string, folder: string): void {
  const shim = join(folder, process.platform === 'win32' ? 'node.exe' : 'node')
  try {
    if (existsSync(shim)) return
    mkdirSync(folder, { recursive: true, mode: 0o700 })
    if (process.platform === 'win32') copyWhole(executable, shim)
    else symlinkSync(executable, shim)
  } catch {
    // Another run has just made the link, or the cache is read-only. If it is missing, a program that needs `node`
    // fails with its own error.
  }
}

export function nodeShimFolder(executable: string): string {
  // On Windows the shim does not follow an upgrade of zx, so each build has its own.
  const folder = cachePath('shims', digest(process.platform === 'win32' ? executable + BUILD.id : executable))
  linkAsNode(executable, folder)
  return folder
}
