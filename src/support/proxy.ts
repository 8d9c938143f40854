import { vendor } from '../../vendor/index.ts'

// The globals replace `fetch` with zx's, which must still reach this one.
const nativeFetch = globalThis.fetch
let current: { key: string; dispatcher: unknown } | undefined

function variable(name: string): string {
  return process.env[name] || process.env[name.toUpperCase()] || ''
}

/** curl takes a proxy's address without a scheme, so people write it that way. */
function proxyAddress(name: string): string {
  const address = variable(name)
  return address && !address.includes('://') ? `http://${address}` : address
}

/** Node's `fetch`, through the proxy that the environment names now. */
export function fetchThroughProxy(...[url, init]: Parameters<typeof fetch>): Promise<Response> {
  const proxies = {
    httpProxy: proxyAddress('http_proxy'),
    httpsProxy: proxyAddress('https_proxy'),
    noProxy: variable('no_proxy'),
  }
  if (!(proxies.httpProxy || proxies.httpsProxy) || init?.dispatcher) return nativeFetch(url, init)
  const key = JSON.stringify(proxies)
  // Proxies commonly refuse to tunnel to port 80, so plain HTTP is sent to them as it is.
  if (current?.key !== key)
    current = { key, dispatcher: new (vendor('undici').EnvHttpProxyAgent)({ ...proxies, proxyTunnel: false }) }
  return nativeFetch(url, { ...init, dispatcher: current.dispatcher as RequestInit['dispatcher'] })
}
