import { readFileSync, statSync } from 'node:fs'
import { basename } from 'node:path'
import { expect, test } from 'vitest'
import { addonsFor } from '../../dist-config/steps/addons.mjs'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { pinnedRuntime } from '../../dist-config/steps/runtime.mjs'
import { renewSignature } from '../../src/compile/mach-o.ts'
import { serveRegistry } from '../support/registry.js'
import { nodeAskingForMusl, RELEASE, VERSION } from '../support/release.js'
import { Sandbox } from '../support/sandbox.js'
import { serve } from '../support/server.js'

const sandbox = () => new Sandbox({}, { ROOT: fromRoot(), RELEASE, NODE: process.execPath })
const smoke = (compiler, zx) =>
  `${compiler} -shared -fPIC "$ROOT/test/smoke/addon.c" -o addon.node && ${zx} "$ROOT/test/smoke/run.mjs" --addon=addon.node`
const QEMU = 'qemu-aarch64 -L /usr/aarch64-linux-gnu'

test('linux-x64 runs from its archive, with a native addon, and is at most 118 MB', async () => {
  const box = sandbox()
  const output = await box.output(
    'tar xzf $RELEASE/zx-linux-x64.tar.gz && bash "$ROOT/dist-config/smoke.sh" linux-x64 $RELEASE',
  )
  expect(output).toContain(`zx ${VERSION} on linux-x64, with bash`)
  expect(output).toContain('✔ a native addon loads')
  expect(statSync(box.path('zx-linux-x64/zx')).size).toBeLessThanOrEqual(118e6)
})

test('linux-arm64 runs under qemu, with a native addon', async () => {
  const line = `tar xzf $RELEASE/zx-linux-arm64.tar.gz && ${smoke('aarch64-linux-gnu-gcc', `${QEMU} zx-linux-arm64/zx`)}`
  const output = await sandbox().output(`${line} --without=self`)
  expect(output).toContain(`zx ${VERSION} on linux-arm64`)
  expect(output).toContain('✔ a native addon loads')
})

test('the smoke test passes in a root whose only programs are those of BusyBox, as in Alpine', async () => {
  const line = `mkdir -p root/{bin,usr/bin,dev,proc,tmp} && cp "$ROOT/dist/zx" root && cp -r "$ROOT/test/smoke" root
    cp /bin/busybox root/bin && cp --parents $(ldd root/zx root/bin/busybox | grep -o '/lib[^ ]*' | sort -u) root
    for applet in $(busybox --list | grep -vx busybox); do ln -s busybox root/bin/$applet; done; ln -s /bin/env root/usr/bin
    unshare --mount sh -c 'mount --rbind /dev root/dev && mount --rbind /proc root/proc &&
      env -i PATH=/bin /usr/sbin/chroot root /zx /smoke/run.mjs'`
  expect(await sandbox().output(line)).toContain(`zx ${VERSION} on linux-x64, with sh`)
})

test("a musl target needs a musl Node, carries musl's addons, and has install.sh name a missing libstdc++", async ({
  onTestFinished,
}) => {
  const box = sandbox().write({
    node: nodeAskingForMusl(),
    'fakes/getconf': '#!/bin/sh\nexit 1',
    'fakes/ldd': '#!/bin/sh\nexec /lib/ld-musl-x86_64.so.1',
  })
  // This downloads them. The sandbox has no npm to do it with.
  addonsFor('linux-x64-musl', box.path('node'))
  const release = (flags) => `$NODE "$ROOT/dist-config/release.mjs" --target linux-x64-musl --out out ${flags}`
  expect(await box.failure(release(''))).toContain('needs --node')
  expect(await box.failure(release('--node $NODE'))).toContain('needs a Node for musl')
  await box.output(`${release('--node node')} && tar xzf out/zx-linux-x64-musl.tar.gz`)
  const bytes = readFileSync(box.path('zx-linux-x64-musl/zx'))
  const koffi = readFileSync(fromRoot('node_modules/@koromix/koffi-linux-x64/musl_x64/koffi.node'))
  expect([bytes.includes(koffi), bytes.includes('"libc":"musl"')]).toEqual([true, true])

  // Debian's musl has no libstdc++, so its loader fails as that of a bare Alpine does.
  const { url } = await serve(onTestFinished, (request, response) =>
    response.end(box.read(`out/${basename(request.url)}`, null)),
  )
  expect(await box.failure(`chmod +x fakes/*; PATH=$PWD/fakes:$PATH sh out/install.sh --url ${url} --dir bin`)).toMatch(
    /^install.sh: .*libstdc\+\+ is missing.*apk add libstdc\+\+\n$/,
  )
})

test.for([
  ['darwin-arm64', 'tar xzf $RELEASE/zx-darwin-arm64.tar.gz', 'zx', 'cffaedfe0c000001'],
  ['darwin-x64', 'tar xzf $RELEASE/zx-darwin-x64.tar.gz', 'zx', 'cffaedfe07000001'],
  ['win-x64', 'unzip -q $RELEASE/zx-win-x64.zip', 'zx.exe', '4d5a'],
])('%s has its format, the blob, and the fuse set', async ([target, unpack, name, magic]) => {
  const box = sandbox()
  await box.output(unpack)
  const bytes = readFileSync(box.path(`zx-${target}/${name}`))
  expect(bytes.toString('hex', 0, magic.length / 2)).toBe(magic)
  expect([
    bytes.includes('NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2:1'),
    bytes.includes('The script is ending.'),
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
  // No Mac is at hand, so this is also where the older Node of darwin-x64 gets the smoke test.
  const { node, version } = pinnedRuntime('linux-x64', pinnedRuntime('darwin-x64').version)
  expect(await box.output(`${build(node, '--out own')} && own/zx -e 'echo(process.version)'`)).toBe(`v${version}\n`)
  await box.output(smoke('gcc', 'own/zx'))
  expect(
    await box.output(
      `${build(pinnedRuntime('linux-arm64').node, '--target linux-arm64 --out far')} && ${QEMU} far/zx -e 'echo(process.arch)'`,
    ),
  ).toBe('arm64\n')
  expect(await box.failure(build('/bin/true', ''))).toContain('is not Node')
  expect(await box.failure('$NODE "$ROOT/build.mjs" --target plan9')).toContain('Choose among linux-x64')
})

test('under a Node for musl, the build takes that Node, since the pinned one would not run', async () => {
  const { node, version } = pinnedRuntime('linux-x64', pinnedRuntime('darwin-x64').version)
  const bytes = readFileSync(node)
  // In the padding of the ELF header, this passes the Node off as musl's, and leaves it able to run.
  bytes.write('ld-musl', 9)
  const box = sandbox().write({ node: bytes })
  addonsFor('linux-x64', box.path('node'))
  const line = `chmod +x node && ./node "$ROOT/build.mjs" --out own && own/zx -e 'echo(process.version)'`
  expect(await box.output(line)).toBe(`v${version}\n`)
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
