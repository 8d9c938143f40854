// --install does what npm would in the script's project.
import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { serve } from '../../support/server.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const json = JSON.stringify
const GREET = "import greet from 'greet'\necho(greet)"
const VIA = "import via from 'needs-greet'\necho(via)"
const SECRET = "import secret from '@corp/secret'\necho(secret)"

slowAfter(1, [
  ['a workspace', { 'package.json': json({ workspaces: ['apps/*'] }), 'apps/a/package.json': '{}' }],
  ["pnpm's workspace", { 'pnpm-workspace.yaml': 'packages: ["./apps/**"]', 'apps/a/package.json': '{}' }],
  ['a project', { 'package.json': '{}' }],
])('an inner .npmrc does not hide that of %s', async ([, files], { onTestFinished }) => {
  const [own, other] = [await serveRegistry(onTestFinished), await serveRegistry(onTestFinished)]
  own.publish({ name: '@corp/secret', version: '2.0.0', published: new Date() })
  const sandbox = other.sandbox({
    ...files,
    '.npmrc': `@corp:registry=${own.url}\n${own.url.slice(5)}/:_authToken=letmein\nmin-release-age=7\nuser-agent=outer`,
    'apps/a/.npmrc': 'user-agent=inner',
    'apps/a/a.mjs': SECRET,
  })
  const agents = new Set()
  own.fault = ({ request }) => !agents.add(request.headers['user-agent'])
  expect(await sandbox.output('zx -i apps/a/a.mjs')).toBe('@corp/secret 1.0.0\n')
  expect([other.requests, [...agents]]).toEqual([[], ['inner']])
})

slowAfter(2, [
  ['a range', { dependencies: { greet: '^1' } }, GREET, 'greet 1.1.0'],
  ['an override', { overrides: { greet: '$other' }, devDependencies: { other: '2.0.0' } }, VIA, 'via greet 2.0.0'],
  ['an override of the import', { dependencies: { greet: '^1' }, overrides: { greet: '1.0.0' } }, GREET, 'greet 1.0.0'],
  ['an alias', { devDependencies: { greet: 'npm:other@1' } }, GREET, 'other 1.0.0'],
  [
    'a pin first',
    { dependencies: { greet: '^1' }, overrides: { greet: '1.0.0' } },
    GREET.replace('\n', ' // @2\n'),
    'greet 2.0.0',
  ],
  [
    "a range that the executable's copy is outside",
    { dependencies: { chalk: '^1' } },
    GREET.replace("'greet'", "'chalk'"),
    'chalk 1.0.0',
  ],
])(
  'package.json is obeyed for %s, also through a lock file',
  async ([, manifest, text, output], { onTestFinished }) => {
    const registry = await serveRegistry(onTestFinished, [{ name: 'chalk' }])
    const sandbox = registry.sandbox({ 'package.json': json(manifest), 'a.mjs': text })
    expect(
      await sandbox.output('zx -i a.mjs; zx --lock a.mjs; echo {} >package.json; ZX_CACHE_DIR=new zx -i a.mjs'),
    ).toBe(`${output}\n`.repeat(3))
  },
)

test(
  'what was chosen before package.json had a range is kept if it fits, and a lock file comes first',
  SLOW,
  async ({ onTestFinished }) => {
    const registry = await serveRegistry(onTestFinished)
    const sandbox = registry.sandbox({ 'a.mjs': GREET, 'b.mjs': GREET })
    await sandbox.output('zx -i a.mjs; zx --lock b.mjs')
    const declare = (greet) => sandbox.write({ 'package.json': json({ dependencies: { greet } }) })
    expect(await declare('^2').output('zx --offline a.mjs; zx --offline --lock b.mjs')).toBe('greet 2.0.0\n'.repeat(2))
    expect(await declare('^1').output('zx -i a.mjs; zx -i b.mjs; zx --lock b.mjs')).toBe(
      'greet 1.1.0\ngreet 2.0.0\ngreet 1.1.0\n',
    )
  },
)

test.for([
  [{ dependencies: { greet: 'workspace:*' } }, 'package.json takes it from workspace:*'],
  [{ dependencies: { greet: 'file:../greet' } }, 'package.json takes it from file:../greet'],
  [{ workspaces: ['lib'] }, 'It is a package of this workspace'],
])("a package of the project's own is not fetched by its name: %j", async ([manifest, message], { onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const sandbox = registry.sandbox({
    'package.json': json(manifest),
    'lib/package.json': json({ name: 'greet' }),
    'a.mjs': GREET,
  })
  expect(await sandbox.failure('zx -i a.mjs')).toContain(message)
  expect(registry.requests).toEqual([])
})

test('a dependency on a URL is refused before it is fetched', async ({ onTestFinished }) => {
  const host = await serveRegistry(onTestFinished)
  const registry = await serveRegistry(onTestFinished, [
    { name: 'outer', dependencies: { greet: `${host.url}/greet/-/1.0.0.tgz` } },
  ])
  expect(await registry.sandbox({ 'a.mjs': "import 'outer'" }).failure('zx -i a.mjs')).toContain(
    'comes from a plain URL',
  )
  expect(host.requests).toEqual([])
})

test("npm's offline and tag are obeyed", async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const sandbox = registry.sandbox({ 'a.mjs': GREET })
  expect(await sandbox.failure('npm_config_offline=true zx -i a.mjs')).toContain("npm's setting offline forbids")
  expect(registry.requests).toEqual([])
  registry.fault = ({ route, body, response }) =>
    route === '/greet' && response.end(json({ ...JSON.parse(body), 'dist-tags': { latest: '2.0.0', stable: '1.0.0' } }))
  expect(
    await sandbox.output('zx -i a.mjs; npm_config_tag=stable zx -i a.mjs; npm_config_offline=true zx -i a.mjs'),
  ).toBe('greet 2.0.0\ngreet 1.0.0\ngreet 2.0.0\n')
})

slowAfter(1, [[''], ['--lock']])(
  '--refresh mends an environment with emptied files, after "%s"',
  async ([flag], { onTestFinished }) => {
    const sandbox = (await serveRegistry(onTestFinished)).sandbox({ 'a.mjs': VIA })
    const line = `zx -i ${flag} a.mjs; : > "$(echo ~/.cache/zx/v1/environments/*/node_modules/greet/index.js)"; zx --refresh a.mjs`
    expect(await sandbox.output(line)).toBe('via greet 1.1.0\n'.repeat(2))
  },
)

test('a 401 names the variable of .npmrc that is not set', async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const sandbox = registry.sandbox({ '.npmrc': `${registry.url.slice(5)}/:_authToken=\${CORP_TOKEN}`, 'a.mjs': SECRET })
  expect(await sandbox.failure('zx -i a.mjs')).toContain('.npmrc uses the variable CORP_TOKEN, which is not set')
})

test('folders in place of settings files, and a deleted working folder, are passed over', async ({
  onTestFinished,
}) => {
  const sandbox = (await serveRegistry(onTestFinished)).sandbox({ 'a.mjs': GREET })
  const line =
    'mkdir .npmrc ~/.npmrc package.json tsconfig.json gone; here=$PWD; cd gone; rmdir "$PWD"; zx -i "$here/a.mjs"'
  expect(await sandbox.output(line)).toBe('greet 2.0.0\n')
})

slowAfter(1, [
  ['is announced', (response) => response.writeHead(200, { 'content-length': 2 ** 30 }).write(' ')],
  [
    'never ends',
    (response) => {
      const more = () => response.write(Buffer.alloc(2 ** 20, ' '), (error) => error || more())
      more()
    },
  ],
])('an answer over the limit that %s is refused, and not asked for again', async ([, answer], { onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  registry.fault = ({ response }) => answer(response) || true
  expect(await registry.sandbox({ 'a.mjs': GREET }).failure('zx -i a.mjs')).toContain(
    'larger than the limit of 256 MiB',
  )
  expect(registry.requests).toEqual(['/greet'])
})

test("a script's download that stalls is given up", SLOW, async ({ onTestFinished }) => {
  const { url } = await serve(onTestFinished, (_, response) => response.write('echo('))
  const sandbox = (await serveRegistry(onTestFinished)).sandbox({})
  expect(await sandbox.failure(`zx ${url}/a.mjs`)).toContain('the server sent nothing for 30 s')
})
