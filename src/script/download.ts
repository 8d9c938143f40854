import { STATUS_CODES } from 'node:http'
import { toError, UserError } from '../support/errors.ts'
import { fetchThroughProxy } from '../support/proxy.ts'
import { assertWithinLimit } from '../support/text-file.ts'

const MOST_REDIRECTS = 20
const SILENCE_SECONDS = 30

/** `fetch` refuses a URL that has a password, so the credentials go in a header. Only the first origin is sent it. */
function credentialsOf({ username, password }: URL): Record<string, string> {
  const pair = Buffer.from(decodeURIComponent(`${username}:${password}`))
  return username || password ? { authorization: `Basic ${pair.toString('base64')}` } : {}
}

async function follow(first: URL, signal: AbortSignal): Promise<Response> {
  let url = new URL(first.origin + first.pathname + first.search)
  for (let count = 0; count <= MOST_REDIRECTS; count++) {
    const headers = url.origin === first.origin ? credentialsOf(first) : {}
    const response = await fetchThroughProxy(url, { redirect: 'manual', headers, signal })
    const location = response.headers.get('location')
    if (response.status < 300 || response.status >= 400 || !location) return response
    await response.body?.cancel()
    const next = new URL(location, url)
    if (next.protocol !== 'https:' && next.protocol !== url.protocol) {
      throw new Error(
        `it redirects from ${url.protocol.slice(0, -1)} to ${next.protocol.slice(0, -1)}, which is not secure`,
      )
    }
    url = next
  }
  throw new Error(`it redirects more than ${MOST_REDIRECTS} times`)
}

/** Fetches a remote script whole, or fails. `label` is its address without secrets. */
export async function download(url: URL, label: string): Promise<Buffer> {
  const controller = new AbortController()
  const giveUp = (): void => controller.abort(new Error(`the server sent nothing for ${SILENCE_SECONDS} s`))
  const timer = setTimeout(giveUp, SILENCE_SECONDS * 1000)
  try {
    const response = await follow(url, controller.signal)
    timer.refresh()
    if (!response.ok) throw new Error(`the server answered ${response.status} ${STATUS_CODES[response.status] ?? ''}`)
    assertWithinLimit(Number(response.headers.get('content-length')), label)
    const chunks: Uint8Array[] = []
    let size = 0
    for await (const chunk of response.body ?? []) {
      timer.refresh()
      size += chunk.length
      assertWithinLimit(size, label)
      chunks.push(chunk)
    }
    return Buffer.concat(chunks)
  } catch (thrown) {
    if (thrown instanceof UserError) throw thrown
    const { message, code } = toError(toError(thrown).cause ?? thrown)
    throw new UserError(`Can't get ${label}: ${message || code}`)
  } finally {
    clearTimeout(timer)
  }
}
