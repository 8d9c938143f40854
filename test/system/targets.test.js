import { readFileSync, statSync } from 'node:fs'
import { expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { pinnedRuntime } from '../../dist-config/steps/runtime.mjs'
import { renewSignature } from '../../src/compile/mach-o.ts'
import { serveRegistry } from '../support/registry.js'
import { RELEASE, VERSION } from '../support/release.js'
import { Sandbox } from '../support/sandbox.js'

const sandbox = () => new Sandbox({}, { ROOT: fromRoot(), RELEASE, NODE: process.execPath })
const smoke = (compiler, zx) =>
  `${compiler} -shared -fPIC "$ROOT/dist-config/smoke-addon.c" -o addon.node && ${zx} "$ROOT/dist-config/smoke.mjs" addon.node`
const QEMU = 'qemu-aarch64 -L /usr/aarch64-linux-gnu'

test('linux-x64 runs from its archive, with a native addon, and is at most 118 MB', async () => {
  const box = sandbox()
  expect(await box.output(`tar xzf $RELEASE/zx-linux-x64.tar.gz && ${smoke('gcc', 'zx-linux-x64/zx')}`)).toBe(
    `zx ${VERSION} works on linux-x64\n`,
  )
  expect(statSync(box.path('zx-linux-x64/zx')).size).toBeLessThanOrEqual(118e6)
})

test('linux-arm64 runs under qemu, with a native addon', async () => {
  const line = `tar xzf $RELEASE/zx-linux-arm64.tar.gz && ${smoke('aarch64-linux-gnu-gcc', `${QEMU} zx-linux-arm64/zx`)}`
  expect(await sandbox().output(line)).toBe(`zx ${VERSION} works on linux-arm64\n`)
})

test.for([
  ['darwin-arm64', 'tar xzf $RELEASE/zx-darwin-arm64.tar.gz', 'zx', 'cffaedfe0c000001'],
  ['win-x64', 'unzip -q $RELEASE/zx-win-x64.zip', 'zx.exe', '4d5a'],
])('%s has its format, the blob, and the fuse set', async ([target, unpack, name, magic]) => {
  const box = sandbox()
  await box.output(unpack)
  const bytes = readFileSync(box.path(`zx-${target}/${name}`))
  expect(bytes.toString('hex', 0, magic.length / 2)).toBe(magic)
  expect([
    bytes.includes('NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:1'),
    bytes.includes("declare module 'zx'"),
  ]).toEqual([true, true])
})

test("--base makes an arm64 program, with that platform's packages", async ({ onTestFinished }) => {
  const forCpu = (cpu) => ({ name: `part-${cpu}`, cpu: [cpu], source: `module.exports = 'made for ${cpu}'` })
  const optionalDependencies = { 'part-x64': '1', 'part-arm64': '1' }
  const source = 'module.exports = require("part-" + process.arch)'
  const registry = await serveRegistry(onTestFinished, [
    forCpu('x64'),
    forCpu('arm64'),
    { name: 'native', optionalDependencies, source },
  ])
  const box = registry.sandbox({ 'a.mjs': "import part from 'native'\necho(part, await $`echo hi`)" }, { RELEASE })
  await box.output('tar xzf $RELEASE/zx-linux-arm64.tar.gz && zx --compile --base=zx-linux-arm64/zx a.mjs')
  expect(await box.output(`${QEMU} ./a`)).toBe('made for arm64 hi\n')
  expect(readFileSync(box.path('a')).includes('made for x64')).toBe(false)
})

test("renewing a page's hash agrees with the signature of Node for macOS", () => {
  const signed = readFileSync(pinnedRuntime('darwin-arm64').node)
  const copy = Buffer.from(signed)
  const at = 5_000_000
  copy[at] ^= 1
  renewSignature(copy, at, at + 1)
  copy[at] ^= 1
  expect(copy.equals(signed)).toBe(false)
  renewSignature(copy, at, at + 1)
  expect(copy.equals(signed)).toBe(true)
})

test('--node builds on a runtime of your own, also one that cannot run here', async () => {
  const build = (node, flags) => `$NODE "$ROOT/build.mjs" --node '${node}' ${flags}`
  const box = sandbox()
  expect(
    await box.output(
      `${build(pinnedRuntime('linux-x64', '24.23.0').node, '--out own')} && own/zx -e 'echo(process.version)'`,
    ),
  ).toBe('v24.23.0\n')
  expect(
    await box.output(
      `${build(pinnedRuntime('linux-arm64').node, '--target linux-arm64 --out far')} && ${QEMU} far/zx -e 'echo(process.arch)'`,
    ),
  ).toBe('arm64\n')
  expect(await box.failure(build('/bin/true', ''))).toContain('is not Node')
  expect(await box.failure('$NODE "$ROOT/build.mjs" --target plan9')).toContain('Choose among linux-x64')
})

test('the executable runs in a root that holds only itself, bash, and the C and C++ libraries', async () => {
  const script =
    'echo(await $`echo ${"a b"}`.pipe`read x; echo "[$x]"`, $.sync`echo sync`, (await $({ timeout: 99, nothrow: true })`while :; do :; done`).signal as string)'
  const line = `mkdir -p root/bin && cp "$ROOT/dist/zx" root && cp /bin/bash root/bin && cp a.ts root
    cp --parents $(ldd root/zx root/bin/bash | grep -o '/lib[^ ]*' | sort -u) root && env -i /usr/sbin/chroot root /zx a.ts`
  expect(await sandbox().write({ 'a.ts': script }).output(line)).toBe('[a b] sync SIGTERM\n')
})

test('a really full disk fails an install cleanly', async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished, [
    { name: 'large', source: `/*${' '.repeat(3e6)}*/ module.exports = "whole"` },
  ])
  const steps = `mount -t tmpfs -o size=1m none disk; export ZX_CACHE_DIR=disk/cache
    zx -i --quiet a.mjs 2>&1; mount -o remount,size=9m disk; zx -i --quiet a.mjs`
  const output = await registry
    .sandbox({ 'a.mjs': 'import large from "large"\necho(large)', 'disk/x': '' })
    .output(`unshare --mount bash -c '${steps}'`)
  expect(output).toMatch(/^zx: cannot install large.*\n.*cannot be written.*ENOSPC.*\nwhole\n$/)
})
