import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const published = new Date()
const PACKAGES = [
  { name: 'fresh' },
  { name: 'fresh', version: '2.0.0', published },
  { name: 'newborn', published },
  { name: 'needs-newborn', dependencies: { newborn: '*' } },
  { name: 'likes-newborn', optionalDependencies: { newborn: '*' } },
  { name: 'future', engines: { node: '>=99' } },
]
const [OLD, YOUNG] = ['fresh 1.0.0\n', 'fresh 2.0.0\n']

async function start({ onTestFinished }, files) {
  const registry = await serveRegistry(onTestFinished, PACKAGES)
  return registry.sandbox({ 'a.mjs': 'import fresh from "fresh"\necho(fresh)', ...files })
}

test('each age limit has its own resolution in one cache', SLOW, async (context) => {
  const sandbox = await start(context)
  expect(await sandbox.output('zx -i a.mjs')).toBe(YOUNG)
  for (const line of ['zx --offline --min-release-age=7 a.mjs', 'npm_config_min_release_age=7 zx --offline a.mjs'])
    expect(await sandbox.failure(line)).toContain('not in the cache for this minimum release age')
  const lines = [
    'zx -i --min-release-age=7 a.mjs',
    'zx --offline a.mjs',
    'echo min-release-age=7 > .npmrc',
    'zx --offline a.mjs',
    'zx --refresh --min-release-age=0 a.mjs',
    'echo "min-release-age-exclude[]=fre*" >> .npmrc',
    'zx -i a.mjs',
    'echo before=2021-01-01 > .npmrc',
    'zx -i a.mjs',
  ]
  expect(await sandbox.output(lines.join(' && '))).toBe([OLD, YOUNG, OLD, YOUNG, YOUNG, OLD].join(''))
})

test('a resolution that records no age limit opens offline, with a warning', SLOW, async (context) => {
  const sandbox = await start(context)
  await sandbox.output('zx -i a.mjs; rm ~/.cache/zx/v1/requests/*.any-age; echo min-release-age=7 > .npmrc')
  expect(await sandbox.output('zx --offline a.mjs 2>&1')).toMatch(/^zx: .*min-release-age.*\nfresh 2.0.0\n$/)
  expect(await sandbox.output('zx -i a.mjs')).toBe(OLD)
})

slowAfter(1, [
  ['import "fresh" // @2.0.0', /fresh.*\n.*2.0.0 is too young/],
  ['import "fresh" // @^2', /fresh.*\n.*2.0.0 is too young/],
  ['import "newborn" // @latest', /newborn.*\n.*1.0.0 is too young/],
  ['import "needs-newborn"', /newborn, needed by needs-newborn\n.*too young/],
  ['import "likes-newborn"', /newborn, needed by likes-newborn\n.*too young/],
  ['import "fresh" // @^3', /no version that matches \^3/],
])('%s is explained', async ([script, message], context) => {
  const sandbox = await start(context, { 'a.mjs': script })
  expect(await sandbox.failure('zx -i --min-release-age=7 a.mjs')).toMatch(message)
})

test('a locked version is not held back, also when the lock is mended', SLOW, async (context) => {
  const sandbox = await start(context)
  const lines = [
    'zx --lock a.mjs',
    'zx --cache=clean',
    'zx -i --min-release-age=7 a.mjs',
    `printf '\\nimport "other"' >> a.mjs`,
    'zx --lock --min-release-age=7 a.mjs',
    'zx --lock --refresh --min-release-age=7 a.mjs',
  ]
  expect(await sandbox.output(lines.join(' && '))).toBe(YOUNG.repeat(3) + OLD)
})

test('an age that is no number is an error', async (context) => {
  const sandbox = await start(context, { '.npmrc': 'min-release-age=7d' })
  expect(await sandbox.failure('zx -i a.mjs')).toContain('number of days')
})

test('engine-strict refuses a package for another Node, cached or not', SLOW, async (context) => {
  const sandbox = await start(context, { 'a.mjs': 'import future from "future"\necho(future)' })
  const strictly = (flag) => sandbox.failure(`npm_config_engine_strict=true zx ${flag} a.mjs`)
  expect(await strictly('-i')).toMatch(/future.*\n.*needs Node >=99.*engine-strict/)
  expect(await sandbox.output('zx -i a.mjs')).toBe('future 1.0.0\n')
  expect(await strictly('--offline')).toMatch(/future.*\n.*needs Node >=99.*engine-strict/)
})
