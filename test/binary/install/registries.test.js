import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const GREET = 'import greet from "greet"\necho(greet)'
const RESTORE = 'zx --lock a.mjs && zx --cache=clean && zx -i a.mjs'

async function start({ onTestFinished }, packages, files) {
  const registry = await serveRegistry(onTestFinished, packages)
  return { registry, sandbox: registry.sandbox({ 'a.mjs': GREET, ...files }) }
}

test.concurrent.for([
  ['seconds', () => 8, ''],
  ['a date', (until) => new Date(until + 1000).toUTCString(), ''],
  ['nothing', () => '', 'fetch-retries=1\nfetch-retry-mintimeout=8000'],
  ['nothing', () => '', 'fetch-retry-factor=32'],
])('a busy registry whose Retry-After holds %s is waited for (%#)', SLOW, async ([, header, npmrc], context) => {
  const { registry, sandbox } = await start(context, [], { '.npmrc': npmrc })
  let until
  registry.fault = ({ response }) => {
    until ??= Date.now() + 7500
    return Date.now() < until && response.writeHead(429, { 'retry-after': header(until) }).end()
  }
  context.expect(await sandbox.output('zx -i a.mjs')).toBe('greet 2.0.0\n')
})

test.concurrent('the first byte may take longer than a download may stall', SLOW, async (context) => {
  const { registry, sandbox } = await start(context)
  registry.fault = ({ route, response, body }) => route === '/greet' && setTimeout(() => response.end(body), 11_000)
  context.expect(await sandbox.output('zx -i a.mjs')).toBe('greet 2.0.0\n')
  context.expect(registry.requests).toEqual(['/greet', '/greet/-/2.0.0.tgz'])
})

test.concurrent('a refused connection does not wait for long retry settings', SLOW, async (context) => {
  const { sandbox } = await start(context, [], { '.npmrc': 'fetch-retries=100\nfetch-retry-mintimeout=600000' })
  context.expect(await sandbox.failure('zx -i --registry=http://127.0.0.1:1 a.mjs')).toContain('ECONNREFUSED')
})

test('a Retry-After of an hour is an error, and fetch-retries counts the tries', SLOW, async (context) => {
  const { registry, sandbox } = await start(context, [], { '.npmrc': 'fetch-retries=5\nfetch-retry-maxtimeout=1' })
  registry.fault = ({ response }) => response.writeHead(503, { 'retry-after': 3600 }).end()
  expect(await sandbox.failure('zx -i a.mjs')).toContain('Retry-After asks for 3600 s')
  expect(registry.requests.splice(0)).toHaveLength(1)
  registry.fault = ({ response }) => response.writeHead(503).end()
  await sandbox.failure('zx -i a.mjs')
  expect(registry.requests).toHaveLength(6)
})

test('a lock is restored from a registry that has no abbreviated metadata', SLOW, async (context) => {
  const alias = {
    name: 'aliasing',
    optionalDependencies: { hi: 'npm:greet@1' },
    source: 'module.exports = require("hi")',
  }
  const { registry, sandbox } = await start(context, [alias], { 'a.mjs': `${GREET}\necho(require("aliasing"))` })
  registry.fault = ({ request, response }) =>
    request.headers.accept?.includes('install-v1') && response.writeHead(404).end()
  expect(await sandbox.output(RESTORE)).toBe('greet 2.0.0\ngreet 1.1.0\n'.repeat(2))
})

slowAfter(1, [
  ['always', ''],
  ['always', '/npm/proxy'],
  ['127.0.0.1', ''],
  ['http://127.0.0.1:1/old', '/old'],
])('a lock is restored from a registry with a path, replacing %s%s', async ([host, path], context) => {
  const { registry, sandbox } = await start(context, [], { '.npmrc': `replace-registry-host=${host}` })
  Object.assign(registry, { basePath: '/npm/proxy', tarballsAt: `http://127.0.0.1:1${path}` })
  expect(await sandbox.output(RESTORE, { npm_config_registry: `${registry.url}/npm/proxy/` })).toBe(
    'greet 2.0.0\n'.repeat(2),
  )
})

test('a failed tarball is named by its package, whatever its address', async (context) => {
  const route = '/download/@team/tool/1.0.0/0a1b2c3d'
  const { registry, sandbox } = await start(context, [{ name: '@team/tool', route }], {
    'a.mjs': 'import "@team/tool"',
  })
  registry.fault = (exchange) => exchange.route === route && exchange.response.writeHead(403).end()
  expect(await sandbox.failure('zx -i a.mjs')).toMatch(/install @team\/tool, imported at a.mjs:1\n.*403/)
})

slowAfter(1, [
  ['native-aix-ppc64', 0, /^zx: installing native\n$/],
  [`native-${process.platform}-s390x`, 0, /^zx: installing native\n$/],
  ['extras', 0, /left out.*403 Forbidden: extras/],
  [`native-${process.platform}-${process.arch}`, 1, /needed by native\n.*403/],
])('a 403 for the optional package %s exits with %i', async ([name, code, message], context) => {
  const packages = [{ name: 'native', optionalDependencies: { [name]: '*' } }]
  const { registry, sandbox } = await start(context, packages, { 'a.mjs': 'import "native"' })
  registry.fault = ({ route, response }) => route === `/${name}` && response.writeHead(403).end()
  for (const line of ['zx --lock a.mjs', 'zx --cache=clean; zx -i a.mjs'])
    expect(await sandbox.run(line)).toMatchObject({ code, stderr: expect.stringMatching(message) })
})

test("scripts that the metadata omits are named, run when allowed, and get npm's settings", SLOW, async (context) => {
  const seen = '$npm_config_mirror_url $npm_config_registry $npm_package_config_port ${npm_config_user_agent%% *}'
  const postinstall = `echo ${seen} $("$npm_node_execpath" -p 6*7) $(env | grep -c 'hid[d]en') >> ~/ran`
  const built = { name: 'built', config: { port: 80 }, scripts: { postinstall } }
  const { registry, sandbox } = await start(context, [
    { ...built, metadata: { scripts: undefined, config: undefined } },
  ])
  sandbox.write({ 'a.mjs': 'import "built"', '.npmrc': 'mirror-url=near\n//127.0.0.1:1/:_authToken=hidden' })
  expect(await sandbox.output('zx -i a.mjs 2>&1; test ! -e ~/ran')).toContain('--allow-scripts=built')
  const allowing = `zx --lock --allow-scripts=built --registry=${registry.url} a.mjs`
  expect(
    await sandbox.output(`${allowing}; zx --cache=clean; ${allowing}; cat ~/ran`, {
      npm_config_registry: 'http://127.0.0.1:1',
    }),
  ).toBe(`near ${registry.url} 80 npm/11.0.0 42 0\n`.repeat(2))
})

test('the cache follows the setting that npm obeys, when a registry is set twice', SLOW, async ({ onTestFinished }) => {
  const serveAs = (text) => serveRegistry(onTestFinished, [{ name: '@s/p', source: `module.exports = '${text}'` }])
  const [a, b] = [await serveAs('A'), await serveAs('B')]
  const sandbox = a.sandbox({ 'a.mjs': "import p from '@s/p'\necho(p)" })
  const [lineA, lineB] = [a, b].map(({ url }) => `@s:registry=${url}\n`)
  const run = (npmrc, flag = '--offline') => sandbox.write({ '.npmrc': npmrc }).output(`zx ${flag} a.mjs`)
  expect(await run(lineA, '-i')).toBe('A\n')
  expect(await run(lineA + lineB, '-i')).toBe('B\n')
  expect(await run(lineB + lineA)).toBe('A\n')
  expect(await run(`${lineA}[section]\n${lineB}`)).toBe('A\n')
  await sandbox.output(`echo '${lineB}' > ~/.npmrc`)
  expect(await run(`[section]\n${lineA}`)).toBe('B\n')
  const variables = `env NPM_CONFIG_@S:REGISTRY=${a.url} npm_config_@s:registry=${b.url}`
  expect(await sandbox.output(`${variables} zx --offline a.mjs; ${variables} zx --refresh a.mjs`)).toBe('B\nB\n')
})
