import type { Fetch, FetchOptions, FetchResponse } from '../../../vendor/npm.ts'
import { trustSystemCertificates } from '../../support/certificates.ts'
import type { NpmSettings } from './config.ts'
import { routeTo } from './route.ts'

export interface Download {
  response: FetchResponse
  body: Buffer
}

/** The code of the error for an answer that is over its limit. */
export const TOO_LARGE = 'ETOOLARGE'
/** In MiB. An answer is held in memory, and metadata is parsed too, which takes several times its size. */
const LIMITS = { metadata: 256, tarball: 512 }

function sizeProblem(bytes: number, { integrity }: FetchOptions): Error | undefined {
  const kind = integrity ? 'tarball' : 'metadata'
  const problem = `Its ${kind} is larger than the limit of ${LIMITS[kind]} MiB. Check that the registry is the right one.`
  return bytes > LIMITS[kind] * 2 ** 20 ? Object.assign(new Error(problem), { code: TOO_LARGE }) : undefined
}

/** Makes one request, with no redirect and no retry, and reads the whole answer. */
export async function downloadOnce(
  fetch: Fetch,
  url: URL,
  options: FetchOptions,
  { firstByteMilliseconds, idleMilliseconds }: NpmSettings,
): Promise<Download> {
  const route = routeTo(url, options)
  if (url.protocol === 'https:' || route.proxy?.startsWith('https:')) trustSystemCertificates()
  const controller = new AbortController()
  const stalled = Promise.withResolvers<never>()
  let timer: NodeJS.Timeout | undefined
  const allowSilence = (milliseconds: number): void => {
    const giveUp = (): void => {
      stalled.reject(Object.assign(new Error(`it stalled for ${milliseconds / 1000} s`), { code: 'ETIMEDOUT' }))
      controller.abort()
    }
    clearTimeout(timer)
    if (milliseconds > 0) timer = setTimeout(giveUp, Math.min(milliseconds, 2 ** 31 - 1))
  }
  const read = async (): Promise<Download> => {
    const own = { redirect: 'manual', cachePath: undefined, retry: false, timeout: 0, signal: controller.signal }
    const response = await fetch(url.href, { ...options, ...own, ...route, timeouts: { connection: idleMilliseconds } })
    const chunks: Buffer[] = []
    await new Promise((resolve, reject) => {
      let size = 0
      const limit = (bytes: number): void => {
        const problem = sizeProblem(bytes, options)
        if (!problem) return
        reject(problem)
        controller.abort()
      }
      response.body.on('error', reject)
      limit(Number(response.headers.get('content-length')))
      response.body.on('end', resolve)
      response.body.on('data', (chunk: Buffer) => {
        allowSilence(idleMilliseconds)
        size += chunk.length
        if (!controller.signal.aborted) chunks.push(chunk)
        limit(size)
      })
    })
    return { response, body: Buffer.concat(chunks) }
  }
  allowSilence(firstByteMilliseconds)
  try {
    return await Promise.race([read(), stalled.promise])
  } finally {
    clearTimeout(timer)
  }
}
