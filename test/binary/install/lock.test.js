import { cpSync } from 'node:fs'
import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { savedForms } from '../../support/sandbox.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const SCRIPT = 'import via from "needs-greet"\nimport secret from "@corp/secret" // @^1\necho(via, secret)'
const OUTPUT = 'via greet 1.1.0 @corp/secret 1.0.0\n'

async function locked({ onTestFinished }, packages) {
  const registry = await serveRegistry(onTestFinished, packages)
  const sandbox = registry.sandbox({ 'a.mjs': SCRIPT, '.npmrc': `${registry.url.slice(5)}/:_authToken=letmein` })
  await sandbox.output('zx --install-only --lock a.mjs')
  return { registry, sandbox, lock: JSON.parse(sandbox.read('a.mjs.lock')) }
}

test('a lock holds exact versions and hashes, and no address or token', async (context) => {
  const { sandbox, lock } = await locked(context)
  const entry = (version, more) => ({ version, integrity: expect.stringMatching(/^sha512-/), ...more })
  expect(lock).toEqual({
    lockVersion: 1,
    requests: { '@corp/secret': '^1', 'needs-greet': '*' },
    absent: [],
    packages: {
      'node_modules/@corp/secret': entry('1.0.0'),
      'node_modules/greet': entry('1.1.0'),
      'node_modules/needs-greet': entry('1.0.0', { dependencies: { greet: '^1' } }),
    },
  })
  expect(await sandbox.output('zx --offline a.mjs; grep -rlE "letmein|127.0.0.1" ~ | wc -l')).toBe(`${OUTPUT}0\n`)
})

test('a lock is obeyed on another machine and registry, until --lock --refresh', async (context) => {
  const { sandbox } = await locked(context)
  const mirror = await serveRegistry(context.onTestFinished, [{ name: 'greet', version: '1.2.0' }])
  const there = mirror.sandbox({
    'a.mjs': SCRIPT,
    'a.mjs.lock': savedForms['UTF-16LE and CRLF'](sandbox.read('a.mjs.lock')),
    '.npmrc': `${mirror.url.slice(5)}/:_authToken=letmein`,
  })
  expect(await there.output('zx -i a.mjs; zx --offline a.mjs; zx --refresh a.mjs; zx --lock a.mjs')).toBe(
    OUTPUT.repeat(4),
  )
  expect(await there.output('zx --lock --refresh a.mjs; zx -i a.mjs')).toBe(OUTPUT.replace('1.1.0', '1.2.0').repeat(2))
})

slowAfter(1, [
  [`import "other"\n${SCRIPT}`, 'other is imported and not locked'],
  [SCRIPT.replace('@^1', '@1.0'), 'is now asked for as 1.0'],
  ['import "needs-greet"', '@corp/secret is locked and no longer imported'],
])(
  'a lock that no longer fits %j is an error, which --lock mends without moving other versions',
  async ([script, problem], context) => {
    const { registry, sandbox } = await locked(context)
    registry.publish({ name: 'greet', version: '1.2.0' })
    expect(await sandbox.write({ 'a.mjs': script }).failure('zx -i a.mjs')).toMatch(
      new RegExp(`${problem}.*\n.*--lock`),
    )
    await sandbox.output('zx --lock a.mjs && zx --offline a.mjs')
    expect(JSON.parse(sandbox.read('a.mjs.lock')).packages['node_modules/greet'].version).toBe('1.1.0')
  },
)

slowAfter(1, [
  [
    'another hash',
    (lock) =>
      Object.assign(lock.packages['node_modules/greet'], {
        integrity: lock.packages['node_modules/needs-greet'].integrity,
      }),
    'integrity hash',
  ],
  ['a missing entry', (lock) => delete lock.packages['node_modules/greet'], 'does not cover it'],
  [
    'a path outside',
    (lock) => Object.assign(lock.packages, { '../x': lock.packages['node_modules/greet'] }),
    'not a valid lock file',
  ],
  ['a later version', (lock) => Object.assign(lock, { lockVersion: 2 }), 'Upgrade zx'],
])('a lock with %s is refused', async ([, change, message], context) => {
  const { sandbox, lock } = await locked(context)
  change(lock)
  expect(await sandbox.write({ 'a.mjs.lock': JSON.stringify(lock) }).failure('zx -i a.mjs')).toContain(message)
})

test('a computed name that the lock does not cover is not fetched', async (context) => {
  const { registry, sandbox } = await locked(context)
  registry.requests.length = 0
  expect(await sandbox.write({ 'a.mjs': `${SCRIPT}\nawait import(String("other"))` }).failure('zx -i a.mjs')).toMatch(
    /cannot install other.*\n.*a.mjs.lock/,
  )
  expect(registry.requests).toEqual([])
})

test(
  "a lock covers other platforms' optional packages, and installs only this one's",
  SLOW,
  async ({ onTestFinished }) => {
    const registry = await serveRegistry(onTestFinished, [
      { name: 'native', optionalDependencies: { here: '*', there: '*' } },
      { name: 'here', os: ['linux'] },
      { name: 'there', os: ['aix'] },
    ])
    const sandbox = registry.sandbox({ 'a.mjs': 'import "native"' })
    expect(
      await sandbox.output(
        'zx --lock a.mjs; zx --cache=clean; zx -i a.mjs; ls ~/.cache/zx/v1/environments/*/node_modules',
      ),
    ).toBe('here\nnative\n')
    expect(Object.keys(JSON.parse(sandbox.read('a.mjs.lock')).packages)).toContain('node_modules/there')
  },
)

test.runIf(process.platform === 'linux' && process.arch === 'x64')(
  'a cache and a lock of format 1 still open',
  async ({ onTestFinished }) => {
    const sandbox = (await serveRegistry(onTestFinished)).sandbox(
      {},
      { ZX_CACHE_DIR: 'cache', npm_config_registry: 'http://127.0.0.1:1' },
    )
    cpSync(new URL('format-1', import.meta.url), sandbox.cwd, { recursive: true })
    const restore = 'for each in cache/v1/environments/*; do mv "$each/modules" "$each/node_modules"; done'
    expect(await sandbox.output(`${restore}; zx --offline a.mjs; rm a.mjs.lock; zx --offline a.mjs`)).toBe(
      'greet 1.1.0\n'.repeat(2),
    )
  },
)
