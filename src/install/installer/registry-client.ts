import { Readable } from 'node:stream'
import type { Fetch, FetchOptions, FetchResponse } from '../../../vendor/npm.ts'
import { sleep } from '../../goods/sleep.ts'
import { codeOf } from '../../support/errors.ts'
import type { NpmSettings } from './config.ts'
import { InstallFailure, networkProblem, statusProblem } from './failure.ts'

const MOST_REDIRECTS = 10
const FIRST_DELAY = 250
const LONGEST_DELAY = 3000

interface Download {
  response: FetchResponse
  body: Buffer
}

/** The package that a registry URL is about: `…/name` or `…/name/-/name-1.0.0.tgz`. */
function packageAt(url: URL): string | undefined {
  return /(?:@[^/]+\/)?[^/]+$/.exec(decodeURIComponent(url.pathname).split('/-/')[0] ?? '')?.[0]
}

function isWorthRetrying(status: number): boolean {
  return status === 408 || status === 429 || status >= 500
}

/**
 * Stands between npm's engine and its HTTP library. It hands on only whole, verified bodies; keeps a token from
 * following a redirect to another port, which the library allows; and remembers failures, which the engine would
 * forgive an optional package, leaving a broken environment in the cache for good.
 */
export class RegistryClient {
  readonly failures: InstallFailure[] = []
  readonly #fetch: Fetch
  readonly #settings: NpmSettings
  readonly #onDownload: () => void
  readonly #downloads = new Map<string, Promise<Download>>()
  readonly #waiting: (() => void)[] = []
  #free: number

  constructor(fetch: Fetch, settings: NpmSettings, onDownload: () => void) {
    this.#fetch = fetch
    this.#settings = settings
    this.#onDownload = onDownload
    this.#free = Number(settings.options.maxSockets) || 1
  }

  async get(address: string, options: FetchOptions): Promise<FetchResponse> {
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
    const name = packageAt(url)
    for (let attempt = 0; ; attempt++) {
      const isLast = attempt >= this.#settings.retries
      let delay = FIRST_DELAY * 3 ** attempt
      try {
        const download = await this.#follow(url, options)
        const { status, headers } = download.response
        if (status === 200) {
          if (options.integrity) this.#onDownload()
          return download
        }
        const isNotFound = status === 404 && !options.integrity
        if (isLast || !isWorthRetrying(status))
          throw new InstallFailure({ name, problem: statusProblem(status), isNotFound })
        delay = Math.max(delay, Number(headers.get('retry-after')) * 1000 || 0)
      } catch (error) {
        if (error instanceof InstallFailure) throw error
        const hasStalledAgain = codeOf(error) === 'ETIMEDOUT' && attempt > 0
        if (isLast || hasStalledAgain) throw new InstallFailure({ name, problem: networkProblem(error, url.origin) })
      }
      await sleep(Math.min(delay, LONGEST_DELAY))
    }
  }

  async #follow(first: URL, options: FetchOptions): Promise<Download> {
    const { authorization: _, ...anonymous } = options.headers
    let url = first
    for (let count = 0; count <= MOST_REDIRECTS; count++) {
      const isSameOrigin = url.origin === first.origin
      const allowed = isSameOrigin ? options : { ...options, headers: anonymous, cert: undefined, key: undefined }
      const download = await this.#inTurn(() => this.#once(url, allowed))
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

  async #once(url: URL, options: FetchOptions): Promise<Download> {
    const controller = new AbortController()
    const { idleMilliseconds } = this.#settings
    const stalled = Promise.withResolvers<never>()
    const giveUp = (): void => {
      stalled.reject(Object.assign(new Error(`it stalled for ${idleMilliseconds / 1000} s`), { code: 'ETIMEDOUT' }))
      controller.abort()
    }
    const timer = idleMilliseconds > 0 ? setTimeout(giveUp, idleMilliseconds) : undefined
    const read = async (): Promise<Download> => {
      const own = { redirect: 'manual', cachePath: undefined, retry: false, timeout: 0 }
      const response = await this.#fetch(url.href, { ...options, ...own, signal: controller.signal })
      const chunks: Buffer[] = []
      await new Promise((resolve, reject) => {
        response.body.on('error', reject)
        response.body.on('end', resolve)
        response.body.on('data', (chunk: Buffer) => {
          timer?.refresh()
          chunks.push(chunk)
        })
      })
      return { response, body: Buffer.concat(chunks) }
    }
    try {
      return await Promise.race([read(), stalled.promise])
    } finally {
      clearTimeout(timer)
    }
  }
}
