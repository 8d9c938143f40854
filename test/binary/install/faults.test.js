import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const SCRIPT = 'echo("ran")\nimport via from "needs-greet"\necho(via)'
const OUTPUT = 'ran\nvia greet 1.1.0\n'

const status =
  (code) =>
  ({ response }) =>
    response.writeHead(code).end('{}')
const half =
  (then) =>
  ({ response, body }) =>
    response.writeHead(200, { 'content-length': body.length }).write(body.subarray(0, 40), () => then(response))
const at = (suffix, fault) => (exchange) => exchange.route.endsWith(suffix) && (fault(exchange) || true)

async function start({ onTestFinished }, packages, script = SCRIPT) {
  const registry = await serveRegistry(onTestFinished, packages)
  return { registry, sandbox: registry.sandbox({ 'a.mjs': script }, { npm_config_fetch_timeout: '2000' }) }
}

slowAfter(
  2,
  [
    ['401', at('/needs-greet', status(401)), /needs-greet, imported at a.mjs:2\n.*401 Unauthorized.*token/],
    ['404', at('/greet', status(404)), /greet, needed by needs-greet\n.*404 Not Found/],
    ['404 for a tarball', at('1.1.0.tgz', status(404)), /greet.*\n.*404 Not Found/],
    ['429', at('/greet', status(429)), /greet.*\n.*429 Too Many Requests/],
    ['500', at('1.1.0.tgz', status(500)), /greet.*\n.*500 Internal Server Error/],
    [
      'a cut download',
      at(
        '1.1.0.tgz',
        half((response) => response.destroy()),
      ),
      /greet.*\n.*download from .* failed/,
    ],
    [
      'a cut document',
      at(
        '/greet',
        half((response) => response.destroy()),
      ),
      /greet.*\n.*download from .* failed/,
    ],
    [
      'a stalled download',
      at(
        '1.1.0.tgz',
        half(() => {}),
      ),
      /greet.*\n.*stalled/,
    ],
    ['a wrong hash', at('1.1.0.tgz', ({ response }) => response.end('other bytes')), /greet.*\n.*integrity hash/],
    ['a page that is no registry', at('/greet', ({ response }) => response.end('<html>')), /greet.*\n.*JSON/i],
    [
      'a redirect loop',
      at('/greet', ({ response }) => response.writeHead(302, { location: '/greet' }).end()),
      /greet.*\n.*redirects/,
    ],
  ],
  test.concurrent,
)('%s is a clear error, runs nothing, and the next run works', async ([, fault, message], context) => {
  const { registry, sandbox } = await start(context)
  registry.fault = fault
  context
    .expect(await sandbox.run('zx -i a.mjs'))
    .toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(message) })
  registry.fault = () => false
  context.expect(await sandbox.output('zx -i a.mjs; ls -A ~/.cache/zx/v1/staging')).toBe(OUTPUT)
})

slowAfter(1, [status(429), status(503), half((response) => response.destroy())])(
  'a passing fault is tried again (%#)',
  async (fault, context) => {
    const { registry, sandbox } = await start(context)
    registry.fault = (exchange) =>
      registry.requests.filter((route) => route === exchange.route).length === 1 && (fault(exchange) || true)
    expect(await sandbox.output('zx -i a.mjs')).toBe(OUTPUT)
  },
)

slowAfter(2, [
  [{ files: { '../../../../../../../../escaped': 'x' } }, 'damaged or unsafe'],
  [{ dist: { integrity: undefined } }, 'no hash'],
  [{ dependencies: { greet: '^7' } }, 'no version that matches ^7'],
  [{ dependencies: { inner: 'file:/etc' } }, 'no hash to check'],
  [{ dependencies: { inner: 'git+http://127.0.0.1:1/a.git' } }, 'no hash to check'],
])('a package with %j is refused', async ([fields, message], context) => {
  const { sandbox } = await start(context, [{ name: 'odd', ...fields }], 'import "odd"')
  const stderr = await sandbox.failure('zx -i a.mjs')
  expect(stderr).toContain(message)
  expect(stderr).toMatch(/cannot install .*odd/)
  expect(await sandbox.output('find .. -name escaped; zx --cache=list')).toBe('')
})

test('an optional dependency that fails to download is not left out for good', SLOW, async (context) => {
  const { registry, sandbox } = await start(
    context,
    [{ name: 'native', optionalDependencies: { other: '*' }, source: 'module.exports = require("other")' }],
    'import n from "native"\necho(n)',
  )
  for (const suffix of ['/other', '/other/-/1.0.0.tgz']) {
    registry.fault = at(suffix, status(500))
    expect(await sandbox.failure('zx -i a.mjs')).toContain('other, needed by native')
  }
  registry.fault = () => false
  expect(await sandbox.output('zx -i a.mjs')).toBe('other 1.0.0\n')
})

test('a refused connection, an unwritable cache and pins that disagree are clear errors', SLOW, async (context) => {
  const { sandbox } = await start(context)
  expect(await sandbox.failure('zx -i --registry=http://user:hidden@127.0.0.1:1 a.mjs')).toMatch(
    /needs-greet.*\n(?!.*hidden).*ECONNREFUSED/,
  )
  expect(await sandbox.failure('ZX_CACHE_DIR=/dev/null/cache zx -i a.mjs')).toMatch(/cannot be written.*ZX_CACHE_DIR/)
  expect(await sandbox.failure('zx -i -e \'import "greet" /* @1 */; import "greet" // @2\'')).toContain(
    'Make the pins agree',
  )
})

test('a file that the disk cannot take fails the install, and is not left cut short', SLOW, async (context) => {
  const { sandbox } = await start(
    context,
    [{ name: 'large', source: `/*${' '.repeat(3e6)}*/ module.exports = "whole"` }],
    'import l from "large"\necho(l)',
  )
  expect(await sandbox.failure('ulimit -f 1000; zx -i a.mjs')).toMatch(/cannot be written.*EFBIG/)
  expect(await sandbox.output('zx -i --quiet a.mjs 2>&1')).toBe('whole\n')
})

test('an environment that has lost a package is built again', async (context) => {
  const { sandbox } = await start(context)
  expect(
    await sandbox.output('zx -i a.mjs; rm -r ~/.cache/zx/v1/environments/*/node_modules/needs-greet; zx -i a.mjs'),
  ).toBe(OUTPUT.repeat(2))
})

test.for(
  [1, 2, 3, 4].flatMap((request) => [
    [request, 0],
    [request, 40],
  ]),
)('SIGKILL at request %i, plus %i ms, leaves nothing half usable', SLOW, async ([request, delay], context) => {
  const { registry, sandbox } = await start(context)
  const { child, done } = sandbox.start('bash', ['--norc', '-c', 'zx -i a.mjs; sleep 60'])
  registry.fault = () => {
    if (registry.requests.length === request) setTimeout(() => process.kill(-child.pid, 'SIGKILL'), delay)
  }
  expect((await done).code).toBe('SIGKILL')
  registry.fault = () => false
  const offline = await sandbox.run('zx --offline a.mjs')
  expect(offline.code === 0 ? offline.stdout : offline.stderr).toMatch(/^ran\nvia greet 1.1.0\n$|not in the cache/)
  expect(await sandbox.output('zx -i a.mjs')).toBe(OUTPUT)
})

test('eight cold starts at once all work, and leave one environment', SLOW, async (context) => {
  const { sandbox } = await start(context)
  const outputs = await Promise.all(
    Array.from({ length: 8 }, () => sandbox.output('npm_config_fetch_timeout=0 zx -i a.mjs')),
  )
  expect([...outputs, await sandbox.output('zx --cache=list | wc -l; ls -A ~/.cache/zx/v1/staging')]).toEqual([
    ...Array(8).fill(OUTPUT),
    '1\n',
  ])
})
