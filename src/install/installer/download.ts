import type { Fetch, FetchOptions, FetchResponse } from '../../../vendor/npm.ts'
import { trustSystemCertificates } from '../../support/certificates.ts'
import type { NpmSettings } from './config.ts'
import { routeTo } from './route.ts'

export interface Download {
  response: FetchResponse
  body: Buffer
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
      response.body.on('error', reject)
      response.body.on('end', resolve)
      response.body.on('data', (chunk: Buffer) => {
        allowSilence(idleMilliseconds)
        chunks.push(chunk)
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
