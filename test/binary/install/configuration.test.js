import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { Sandbox, savedForms } from '../../support/sandbox.js'
import { makeCertificate, serve, serveProxy } from '../../support/server.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const SECRET = 'import secret from "@corp/secret"\nimport greet from "greet"\necho(secret, greet)'
const GREET = 'import greet from "greet"\necho(greet)'

slowAfter(1, [
  ['plain', String],
  ['a BOM', savedForms['a BOM']],
  ['CRLF', savedForms.CRLF],
])(
  "a scope and its token come from the project's .npmrc, saved with %s, and go nowhere else",
  async ([, save], { onTestFinished }) => {
    const [open, corp] = [await serveRegistry(onTestFinished), await serveRegistry(onTestFinished)]
    const tokens = []
    open.fault = ({ request }) => void tokens.push(request.headers.authorization)
    const sandbox = open.sandbox({ 'package.json': '{}', 'scripts/job.mjs': SECRET })
    expect(await sandbox.failure('zx -i scripts/job.mjs')).toContain(
      'cannot install @corp/secret, imported at scripts/job.mjs:1\n    The registry answered 401 Unauthorized.',
    )
    sandbox.write({ '.npmrc': save(`@corp:registry=${corp.url}\n${corp.url.slice(5)}/:_authToken=\${TOKEN}\n`) })
    expect(
      await sandbox.output('cd /; TOKEN=letmein zx -i ~/../work/scripts/job.mjs; grep -rl letmein ~ | wc -l'),
    ).toBe('@corp/secret 1.0.0 greet 2.0.0\n0\n')
    expect([new Set(tokens), corp.requests.includes('/greet')]).toEqual([new Set([undefined]), false])
  },
)

test('each registry has environments of its own, however it is chosen', SLOW, async ({ onTestFinished }) => {
  const [first, second] = [
    await serveRegistry(onTestFinished),
    await serveRegistry(onTestFinished, [{ name: 'greet', version: '9.0.0' }]),
  ]
  const lines = [
    `echo registry=${first.url} > ~/.npmrc`,
    'zx -i a.mjs',
    `npm_config_registry=${second.url} zx -i a.mjs`,
    `zx --offline --registry=${second.url}/ a.mjs`,
    'zx --offline a.mjs',
  ]
  expect(await new Sandbox({ 'a.mjs': GREET }).output(lines.join(' && '))).toBe(
    'greet 2.0.0\ngreet 9.0.0\ngreet 9.0.0\ngreet 2.0.0\n',
  )
})

test.for(['"@team:registry"', "'@team:registry' ", '${SCOPE}:registry'])(
  'a warm cache follows a change of the setting %s',
  SLOW,
  async (name, { onTestFinished }) => {
    const serveTool = (version) => serveRegistry(onTestFinished, [{ name: '@team/tool', version }])
    const [first, second] = [await serveTool('1.0.0'), await serveTool('2.0.0')]
    const sandbox = first.sandbox({ 'a.mjs': 'import tool from "@team/tool"\necho(tool)' })
    expect(await sandbox.output('zx -i a.mjs')).toBe('@team/tool 1.0.0\n')
    sandbox.write({ '.npmrc': `${name}=${second.url}\n` })
    expect(await sandbox.output('SCOPE=@team zx -i a.mjs')).toBe('@team/tool 2.0.0\n')
  },
)

test("settings for npm's own commands do not bend the cache", async ({ onTestFinished }) => {
  const sandbox = (await serveRegistry(onTestFinished)).sandbox({
    'a.mjs': GREET,
    '.npmrc': 'global=true\ndry-run=true\npackage-lock=false\nomit=optional\nprefix=/no/such',
  })
  expect(await sandbox.output('zx -i a.mjs; ls -A')).toBe('greet 2.0.0\n.npmrc\na.mjs\n')
})

slowAfter(1, [
  'registry=not a url',
  'registry=${UNSET}',
  savedForms['UTF-16LE and CRLF']('registry=http://127.0.0.1:1\n'),
])('an .npmrc with %j is an error, and no other registry is asked', async (npmrc, { onTestFinished }) => {
  const proxy = await serve(onTestFinished, (_, response) => response.writeHead(502).end())
  const sandbox = new Sandbox({ 'a.mjs': GREET, '.npmrc': npmrc }, { https_proxy: proxy.url, http_proxy: proxy.url })
  expect(await sandbox.failure('zx -i a.mjs')).toMatch(/not an http or https URL|UTF-16/)
})

test('a custom CA and a proxy are used', SLOW, async ({ onTestFinished }) => {
  const certificate = makeCertificate(new Sandbox().base)
  const [registry, proxy] = [await serveRegistry(onTestFinished, [], certificate), await serveProxy(onTestFinished)]
  const sandbox = registry.sandbox({ 'a.mjs': GREET })
  expect(await sandbox.failure('zx -i a.mjs')).toContain('cafile')
  sandbox.write({ '.npmrc': `cafile=${certificate.file}` })
  expect(await sandbox.output(`HTTPS_PROXY=${proxy.url} zx -i a.mjs`)).toBe('greet 2.0.0\n')
  expect(proxy.seen).toContain(`CONNECT ${registry.url.slice(8)}`)
})

test('a token does not follow a redirect to another origin', async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const [bodies, tokens] = [new Map(), []]
  const elsewhere = await serve(onTestFinished, ({ url, headers }, response) => {
    tokens.push(headers.authorization)
    response.end(bodies.get(url))
  })
  registry.fault = ({ route, body, request, response }) =>
    request.headers.authorization &&
    bodies.set(route, body) &&
    response.writeHead(302, { location: elsewhere.url + route }).end()
  const sandbox = registry.sandbox({ 'a.mjs': SECRET, '.npmrc': `${registry.url.slice(5)}/:_authToken=letmein` })
  expect(await sandbox.output('zx -i a.mjs')).toBe('@corp/secret 1.0.0 greet 2.0.0\n')
  expect(tokens).toEqual(Array(4).fill(undefined))
})

test('tarballs may be on another host than the registry, which gets no token', SLOW, async ({ onTestFinished }) => {
  const [registry, storage] = [await serveRegistry(onTestFinished), await serveRegistry(onTestFinished)]
  const tokens = []
  storage.fault = ({ request }) => void tokens.push(request.headers.authorization)
  registry.tarballsAt = storage.url
  const sandbox = registry.sandbox({ 'a.mjs': GREET, '.npmrc': `${registry.url.slice(5)}/:_authToken=letmein` })
  expect(await sandbox.output('zx --lock a.mjs; zx --cache=clean; zx -i a.mjs')).toBe('greet 2.0.0\n'.repeat(2))
  expect(tokens).toEqual([undefined, undefined])
})
