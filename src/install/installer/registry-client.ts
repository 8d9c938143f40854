import { Readable } from 'node:stream'
import type { Fetch, FetchOptions, FetchResponse } from '../../../vendor/npm.ts'
import { sleep } from '../../goods/sleep.ts'
import { codeOf, toError } from '../../support/errors.ts'
import type { NpmSettings } from './config.ts'
import { type Download, downloadOnce, TOO_LARGE } from './download.ts'
import { InstallFailure, longWaitProblem, NO_HASH, networkProblem, statusProblem } from './failure.ts'
import { backoff, isWorthRetrying, longestRequestedDelay, requestedDelay } from './retry.ts'

const MOST_REDIRECTS = 10
/** How long a host that refuses connections is tried, whatever the retry settings are. */
const REFUSAL_MILLISECONDS = 7000
const REFUSAL_CODES = /^(ECONNREFUSED|ENOTFOUND|EHOSTUNREACH|ENETUNREACH)$|CERT|SIGNATURE/
const STALL_CODES = /^(ETIMEDOUT|ECONNECTIONTIMEOUT)$/

/** The package that a request is about. The engine says so in a header, since a tarball may be at any address. */
function packageOf({ headers }: FetchOptions): string | undefined {
  return /^\w+:((?:@[^/]+\/)?[^@/:]+)(?:@|$)/.exec(headers['pacote-pkg-id'] ?? '')?.[1]
}

/**
 * Makes the HTTP requests of npm's engine. It passes on only complete, verified bodies. It does not send a token after
 * a redirect to another port, which npm's HTTP library would. It also records failures, because the engine ignores them
 * for optional packages, which would leave a broken environment in the cache.
 */
export class RegistryClient {
  readonly failures: InstallFailure[] = []
  readonly #fetch: Fetch
  readonly #settings: NpmSettings
  readonly #onDownload: () => void
  readonly #downloads = new Map<string, Promise<Download>>()
  readonly #waiting: (() => void)[] = []
  /** When each origin began to refuse connections. */
  readonly #refusingSince = new Map<string, number>()
  #free: number

  constructor(fetch: Fetch, settings: NpmSettings, onDownload: () => void) {
    this.#fetch = fetch
    this.#settings = settings
    this.#onDownload = onDownload
    this.#free = Number(settings.options.maxSockets) || 1
  }

  async get(address: string, options: FetchOptions): Promise<FetchResponse> {
    if (!options.integrity && options.headers['pacote-pkg-id']?.startsWith('remote:')) {
      const refusal = new InstallFailure({ name: packageOf(options), problem: NO_HASH })
      this.failures.push(refusal)
      throw refusal
    }
    const key = `${address} ${options.headers.accept} ${options.integrity}`
    const download = this.#downloads.get(key) ?? this.#withRetries(new URL(address), options)
    // The engine asks for some documents more than once. Tarballs are large, and are not kept.
    if (!options.integrity) this.#downloads.set(key, download)
    try {
      const { response, body } = await download
      return new this.#fetch.Response(Readable.from([body]), { url: address, status: 200, headers: response.headers })
    } catch (error) {
      if (error instanceof InstallFailure) this.failures.push(error)
      throw error
    }
  }

  async #withRetries(url: URL, options: FetchOptions): Promise<Download> {
    const name = packageOf(options)
    const { retry } = this.#settings
    for (let attempt = 0; ; attempt++) {
      const isLast = attempt >= retry.retries
      let delay = backoff(retry, attempt)
      try {
        const download = await this.#follow(url, options)
        this.#refusingSince.delete(url.origin)
        const { status, headers } = download.response
        if (status === 200) {
          if (options.integrity) this.#onDownload()
          return download
        }
        const isNotFound = status === 404 && !options.integrity
        if (isLast || !isWorthRetrying(status))
          throw new InstallFailure({ name, problem: statusProblem(status), isNotFound, status })
        const requested = requestedDelay(headers.get('retry-after'))
        if (requested > longestRequestedDelay(retry))
          throw new InstallFailure({ name, problem: longWaitProblem(status, requested), status })
        delay = Math.max(delay, requested)
      } catch (error) {
        if (error instanceof InstallFailure) throw error
        const code = `${codeOf(error)}`
        if (code === TOO_LARGE) throw new InstallFailure({ name, problem: toError(error).message })
        const timeLeft = REFUSAL_CODES.test(code) ? this.#timeLeftForRefusals(url.origin) : Number.POSITIVE_INFINITY
        const hasStalledAgain = STALL_CODES.test(code) && attempt > 0 && !retry.isCountChosen
        if (isLast || hasStalledAgain || timeLeft <= 0)
          throw new InstallFailure({ name, problem: networkProblem(error, url.origin) })
        delay = Math.min(delay, timeLeft)
      }
      await sleep(delay)
    }
  }

  #timeLeftForRefusals(origin: string): number {
    const since = this.#refusingSince.get(origin) ?? Date.now()
    this.#refusingSince.set(origin, since)
    return since + REFUSAL_MILLISECONDS - Date.now()
  }

  async #follow(first: URL, options: FetchOptions): Promise<Download> {
    const { authorization: _, ...anonymous } = options.headers
    let url = first
    for (let count = 0; count <= MOST_REDIRECTS; count++) {
      const isSameOrigin = url.origin === first.origin
      const allowed = isSameOrigin ? options : { ...options, headers: anonymous, cert: undefined, key: undefined }
      const download = await this.#inTurn(() => downloadOnce(this.#fetch, url, allowed, this.#settings))
      const { status, headers } = download.response
      const location = headers.get('location')
      if (status < 300 || status >= 400 || !location) return download
      url = new URL(location, url)
    }
    throw new Error('too many redirects')
  }

  /** Requests queue here and not in the HTTP agent, where waiting for a socket would look like a stall. */
  async #inTurn<T>(request: () => Promise<T>): Promise<T> {
    if (this.#free > 0) this.#free--
    else await new Promise<void>((resolve) => this.#waiting.push(resolve))
    try {
      return await request()
    } finally {
      const next = this.#waiting.shift()
      if (next) next()
      else this.#free++
    }
  }
}
