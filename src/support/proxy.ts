import { vendor } from '../../vendor/index.ts'
import { trustSystemCertificatesInFetch } from './certificates.ts'

// The globals replace `fetch` with zx's, which must still reach this one.
const nativeFetch = globalThis.fetch
let current: { key: string; dispatcher: unknown } | undefined

/** A variable in any case of letters, where lower case wins. */
export function proxyVariable(name: string): string {
  const spellings = [name, ...Object.keys(process.env).filter((each) => each.toLowerCase() === name)]
  return spellings.map((each) => process.env[each]).find(Boolean) ?? ''
}

/** curl takes a proxy's address without a scheme, so people write it that way. */
export function withScheme(address: string): string {
  return address && !address.includes('://') ? `http://${address}` : address
}

export function noProxyEntries(list: string): string[] {
  return list
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
}

/** Node's `fetch`, through the proxy that the environment names now, and trusting the system's certificates. */
export function fetchThroughProxy(...[url, init]: Parameters<typeof fetch>): Promise<Response> {
  trustSystemCertificatesInFetch()
  const exemptions = noProxyEntries(proxyVariable('no_proxy'))
  const proxies = {
    httpProxy: withScheme(proxyVariable('http_proxy')),
    httpsProxy: withScheme(proxyVariable('https_proxy')),
    noProxy: exemptions.includes('*') ? '*' : exemptions.join(','),
  }
  if (!(proxies.httpProxy || proxies.httpsProxy) || init?.dispatcher) return nativeFetch(url, init)
  const key = JSON.stringify(proxies)
  // Proxies commonly refuse to tunnel to port 80, so plain HTTP is sent to them as it is.
  if (current?.key !== key)
    current = { key, dispatcher: new (vendor('undici').EnvHttpProxyAgent)({ ...proxies, proxyTunnel: false }) }
  return nativeFetch(url, { ...init, dispatcher: current.dispatcher as RequestInit['dispatcher'] })
}
