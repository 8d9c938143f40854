import { STATUS_CODES } from 'node:http'
import { vendor } from '../../../vendor/index.ts'
import { toError } from '../../support/errors.ts'
import { reasonOf } from '../../support/text-file.ts'
import { cacheRoot } from '../cache.ts'
import { engineProblem } from '../engines.ts'
import type { JobFailure } from '../job.ts'

/** An error that already has its message for the user. */
export class InstallFailure extends Error {
  readonly failure: JobFailure

  constructor(failure: JobFailure) {
    super(failure.problem)
    this.failure = failure
  }
}

interface NpmError extends NodeJS.ErrnoException {
  wanted?: string
  versions?: string[]
  before?: unknown
  required?: Record<string, string | string[] | undefined>
  current?: Record<string, string | undefined>
  pkgid?: string
  package?: string
  stdout?: string
  stderr?: string
  event?: string
}

const DISK_CODES = /^(EACCES|EPERM|EROFS|ENOSPC|EDQUOT|EFBIG|ENOTDIR|EEXIST|ENOENT)$/

export const NO_HASH = 'It has no hash in the registry, or comes from a plain URL, so its download cannot be checked.'

function withoutVersion(id: string | undefined): string | undefined {
  return id?.replace(/(?<=.)@.*/, '')
}

export function statusProblem(status: number): string {
  const answer = `The registry answered ${status} ${STATUS_CODES[status] ?? ''}`.trim()
  if (status === 401 || status === 403) return `${answer}. Add a valid token for it to .npmrc.`
  if (status === 404) return `${answer}. Check the name; a private package needs its registry and a token in .npmrc.`
  return `${answer}. Try again later.`
}

export function longWaitProblem(status: number, milliseconds: number): string {
  return `${statusProblem(status)} Its Retry-After asks for ${Math.ceil(milliseconds / 1000)} s; to wait that long, raise fetch-retry-maxtimeout.`
}

export function networkProblem(thrown: unknown, origin: string): string {
  const { code = '', message } = toError(thrown)
  if (code === 'EINTEGRITY')
    return 'Its download does not match its integrity hash, so it was damaged or altered. Nothing was installed.'
  const advice = /CERT|SIGNATURE/.test(code)
    ? 'Name its certificate authority with cafile in .npmrc, or with SSL_CERT_FILE.'
    : 'Check the network, the registry and the proxy.'
  return `The download from ${origin} failed: ${message.replace(/^.*reason: /, '') || code}${code && !message.includes(code) ? ` (${code})` : ''}. ${advice}`
}

export function diskProblem(reason: string): string {
  return `The cache at ${cacheRoot()} cannot be written: ${reason}. Mend that, or set ZX_CACHE_DIR to another folder.`
}

/** If the engine found no version because of the age limit, a version that it would otherwise have accepted. */
function heldBackVersion({ code, message, before, wanted = '', versions = [] }: NpmError): string | undefined {
  // For ETARGET, only the message shows whether an age limit applied.
  if (!(code === 'ENOVERSIONS' ? before : code === 'ETARGET' && message.includes('with a date before')))
    return undefined
  const { satisfies } = vendor('semver')
  return versions.findLast((version) => satisfies(version, wanted, { includePrerelease: wanted === '*' }))
}

export function isTooYoung(error: Error): boolean {
  return heldBackVersion(error) !== undefined
}

function platformProblem({ required = {}, current = {} }: NpmError): string {
  const words = (platform: object): string => Object.values(platform).filter(Boolean).join(' ')
  return `It is for another platform: it needs ${words(required)}, and is being installed for ${words(current)}.`
}

/** Turns an error from npm's engine into a message for the user. */
export function explain(thrown: unknown): JobFailure {
  if (thrown instanceof InstallFailure) return thrown.failure
  const error: NpmError = toError(thrown)
  const code = `${error.code}`
  const heldBack = heldBackVersion(error)
  if (heldBack) {
    return {
      name: error.name,
      problem: `Version ${heldBack} is too young for min-release-age (or before), and no older one matches ${error.wanted}. Wait, lower --min-release-age, or add ${error.name} to min-release-age-exclude in .npmrc.`,
    }
  }
  if (code === 'EBADENGINE')
    return { name: withoutVersion(error.pkgid), problem: engineProblem(`${error.required?.node}`) }
  if (code === 'EBADPLATFORM') return { name: withoutVersion(error.pkgid), problem: platformProblem(error) }
  if (code === 'ETARGET' || code === 'ENOVERSIONS') {
    return { name: error.name, problem: `The registry has no version that matches ${error.wanted}. Change the pin.` }
  }
  if (error.event) {
    const output = `${error.stdout ?? ''}\n${error.stderr ?? ''}`.trim().split('\n').slice(-15).join('\n    ')
    return {
      name: withoutVersion(error.pkgid),
      problem: `Its ${error.event} script failed with exit code ${code}.\n    ${output}`,
    }
  }
  if (code.startsWith('EALLOW')) {
    return {
      name: withoutVersion(error.package),
      problem:
        'It comes from git or from a local path, and so has no hash to check. Install it in the project instead.',
    }
  }
  if (code === 'ERESOLVE') return { problem: 'Their peer dependencies conflict. Pin versions that go together.' }
  if (DISK_CODES.test(code) && error.syscall) return { problem: diskProblem(`${reasonOf(error)} (${code})`) }
  return { name: withoutVersion(error.pkgid), problem: error.message.replace(/(?<=\/\/)[^/\s]*@/g, '') }
}
