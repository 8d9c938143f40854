import { createHash } from 'node:crypto'
import { gzipSync } from 'node:zlib'
import { Header } from 'tar'
import { Sandbox } from './sandbox.js'
import { serve } from './server.js'

/** Built entry by entry, so that a test can put in names that tar itself would refuse. */
function tarball(files) {
  const blocks = Object.entries(files).flatMap(([name, content]) => {
    const body = Buffer.from(content)
    const header = new Header({
      path: `package/${name}`,
      size: body.length,
      mode: 0o755,
      type: 'File',
      mtime: new Date(0),
    })
    header.encode()
    return [header.block, body, Buffer.alloc(-body.length & 511)]
  })
  return gzipSync(Buffer.concat([...blocks, Buffer.alloc(1024)]))
}

const PACKAGES = [
  { name: 'greet', version: '1.0.0' },
  { name: 'greet', version: '1.1.0' },
  { name: 'greet', version: '2.0.0' },
  { name: 'other' },
  { name: '@corp/secret' },
  { name: 'needs-greet', dependencies: { greet: '^1' }, source: 'module.exports = "via " + require("greet")' },
]

/** An npm registry on loopback. Packages under @corp/ need the token "letmein". Set `fault` to take over a request. */
export async function serveRegistry(finished, extraPackages = [], certificate = undefined) {
  const releases = []
  const registry = {
    requests: [],
    /** The path that the registry is served under. */
    basePath: '',
    fault: () => false,
    /** `metadata` overrides the fields that the registry reports, and `route` the path of the tarball. */
    publish({ source, files, dist, published = new Date('2020-01-01'), metadata, route, ...fields }) {
      const manifest = { version: '1.0.0', ...fields }
      const index = source ?? `module.exports = "${manifest.name} ${manifest.version}"`
      const bytes = tarball({ 'package.json': JSON.stringify(manifest), 'index.js': index, ...files })
      const integrity = `sha512-${createHash('sha512').update(bytes).digest('base64')}`
      releases.push({
        manifest: { ...manifest, ...metadata },
        published,
        bytes,
        dist: { integrity, ...dist },
        route: route ?? `/${manifest.name}/-/${manifest.version}.tgz`,
      })
    },
    /** A sandbox whose npm configuration points here. */
    sandbox: (files, env) => new Sandbox(files, { npm_config_registry: registry.url, ...env }),
  }
  const packument = (versions) => ({
    name: versions[0].manifest.name,
    'dist-tags': { latest: versions.at(-1).manifest.version },
    time: Object.fromEntries(versions.map(({ manifest, published }) => [manifest.version, published])),
    versions: Object.fromEntries(
      versions.map(({ manifest, dist, route }) => [
        manifest.version,
        { ...manifest, dist: { ...dist, tarball: (registry.tarballsAt ?? registry.url) + route } },
      ]),
    ),
  })
  const handle = (request, response) => {
    const route = decodeURIComponent(request.url).slice(registry.basePath.length)
    const versions = releases.filter(({ manifest }) => route === `/${manifest.name}`)
    const body =
      releases.find((release) => release.route === route)?.bytes ??
      (versions.length > 0 && Buffer.from(JSON.stringify(packument(versions))))
    registry.requests.push(route)
    if (registry.fault({ route, request, response, body })) return
    if (route.startsWith('/@corp/') && request.headers.authorization !== 'Bearer letmein')
      response.writeHead(401).end('{}')
    else response.writeHead(body ? 200 : 404).end(body || '{}')
  }
  for (const entry of [...PACKAGES, ...extraPackages]) registry.publish(entry)
  registry.url = (await serve(finished, handle, certificate)).url
  return registry
}
