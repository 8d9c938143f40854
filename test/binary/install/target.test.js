import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { SLOW } from '../../support/slow.js'

const PACKAGES = [
  { name: 'native', optionalDependencies: { glibc: '*', musl: '*', arm: '*', mac: '*' } },
  { name: 'glibc', os: ['linux'], cpu: ['x64'], libc: ['glibc'] },
  { name: 'musl', os: ['linux'], cpu: ['x64'], libc: ['musl'] },
  { name: 'arm', os: ['linux'], cpu: ['arm64'] },
  { name: 'mac', os: ['darwin'] },
]

/** Gives the installer a job, as `Dependencies` does, since no flag of --install names a platform. */
async function install(sandbox, name, target) {
  const circumstances = { registries: [], allowScripts: [], target }
  const job = {
    requests: { [name]: '*' },
    optional: [],
    circumstances,
    npmrc: { user: sandbox.path('none') },
    isQuiet: true,
  }
  return JSON.parse(await sandbox.write({ job: JSON.stringify(job) }).output('zx --zx-installer < job'))
}

test("each target gets its own platform's packages, in an environment of its own", SLOW, async ({ onTestFinished }) => {
  const sandbox = (await serveRegistry(onTestFinished, PACKAGES)).sandbox()
  for (const [target, listing] of [
    [{ os: 'linux', cpu: 'x64', libc: 'glibc' }, 'glibc\nnative\n'],
    [{ os: 'linux', cpu: 'x64', libc: 'musl' }, 'musl\nnative\n'],
    [{ os: 'linux', cpu: 'arm64' }, 'arm\nnative\n'],
    [{ os: 'darwin', cpu: 'arm64' }, 'mac\nnative\n'],
  ]) {
    const { environment } = await install(sandbox, 'native', target)
    expect(await sandbox.output(`ls ~/.cache/zx/v1/environments/${environment}/node_modules`)).toBe(listing)
  }
})

test('a required package must fit the target, and need not fit this machine', async ({ onTestFinished }) => {
  const sandbox = (await serveRegistry(onTestFinished, PACKAGES)).sandbox()
  const target = { os: 'darwin', cpu: 'arm64' }
  expect(await install(sandbox, 'mac', target)).toEqual({ environment: expect.any(String) })
  expect((await install(sandbox, 'glibc', target)).failure).toMatchObject({
    name: 'glibc',
    problem: expect.stringContaining('platform'),
  })
})
