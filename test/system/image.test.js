import { existsSync, readFileSync } from 'node:fs'
import { beforeAll, expect, inject, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { serveRegistry } from '../support/registry.js'
import { RELEASE, VERSION } from '../support/release.js'
import { Sandbox } from '../support/sandbox.js'

const sandbox = new Sandbox({}, { ROOT: fromRoot(), RELEASE, BUILDAH_ISOLATION: 'chroot' })
const BUILDAH = `buildah --storage-driver vfs --root ${sandbox.base}/images --runroot ${sandbox.base}/run`
const BUILD = `${BUILDAH} build --quiet --pull=never`
const runIn = (image, command) =>
  sandbox.output(`${BUILDAH} run $(${BUILDAH} from --pull=never ${image}) -- ${command}`)

const buildOwn = (flags) =>
  `${BUILD} -f "$ROOT/dist-config/Dockerfile" --build-arg BASE=localhost/base ${flags} context`

beforeAll(async () => {
  // A checkout after a release. dist/zx is a Mac's, as it would be there.
  await sandbox.output(`set -e; mkdir -p context/dist; cp "$ROOT/LICENSE" "$ROOT/.dockerignore" context; cd context/dist
    for target in linux-x64 linux-arm64 darwin-arm64; do tar xzf $RELEASE/zx-$target.tar.gz; mv zx-$target $target; done
    mv darwin-arm64/* .; cp linux-x64/zx.node .`)
  await sandbox.output(`set -e; c=$(${BUILDAH} from scratch); ${BUILDAH} add $c ${inject('base')} /
    ${BUILDAH} config --env PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin $c; ${BUILDAH} commit --quiet --rm $c base
    ${buildOwn('-t zx')}; ${buildOwn('-t zx:binary --target binary')}`)
})

test('arm64 gets its own build', async () => {
  // The base stays that of this machine, where the arm64 build does not start. So this leaves out the step that runs it.
  await sandbox.output(`grep -v 'RUN zx --version' "$ROOT/dist-config/Dockerfile" >unchecked`)
  await sandbox.output(
    `${BUILD} -f unchecked --build-arg BASE=localhost/base --build-arg TARGETARCH=arm64 -t arm context`,
  )
  const root = (await sandbox.output(`${BUILDAH} mount $(${BUILDAH} from --pull=never localhost/arm)`)).trim()
  await sandbox.output(`cmp ${root}/usr/local/bin/zx context/dist/linux-arm64/zx`)
})

test.for(['slim', 'binary'])('a build that does not run makes no %s image', async (target) => {
  const { code, stderr } = await sandbox.run(buildOwn(`--target ${target} --build-arg FOLDER=dist`))
  expect([code > 0, stderr]).toEqual([true, expect.stringContaining('RUN zx --version')])
})

test('the Alpine stage takes the musl build', async () => {
  // Stand-ins: the glibc build, and a Debian with an apk that records its arguments and an adduser like Alpine's.
  sandbox.write({
    'alpine/bin/apk': '#!/bin/sh\necho "$@" >/apk.log',
    'alpine/bin/adduser': '#!/bin/sh\n[ "$1" = -D ] && shift && useradd --create-home "$@"',
    'alpine/Dockerfile': 'FROM localhost/base\nCOPY bin /usr/local/bin/',
  })
  await sandbox.output(`set -e; chmod +x alpine/bin/*; cp -al context/dist/linux-x64{,-musl}; ${BUILD} -t stand-in alpine
    ${buildOwn('-t zx:alpine --target alpine --build-arg ALPINE_BASE=localhost/stand-in')}`)
  expect(await runIn('localhost/zx:alpine', "zx -e 'echo(VERSION, await $`id -u; touch note; cat /apk.log`)'")).toMatch(
    new RegExp(`^${VERSION} 10001\nadd .*libstdc\\+\\+`),
  )
})

test('the image runs scripts as a user that is not root, with bash and certificates but no node', async () => {
  const script =
    'echo(await $`id -un; echo ${"$"} > note; test -s /etc/ssl/certs/ca-certificates.crt`, path.basename($.shell), await which("node", { nothrow: true }))'
  expect(await runIn('localhost/zx', `zx -e '${script}'`)).toBe('zx bash null\n')
  expect(
    JSON.parse(await sandbox.output(`${BUILDAH} inspect --type image localhost/zx`)).OCIv1.config.Entrypoint,
  ).toEqual(['zx'])
})

test('the image carries the addon beside zx, for a read-only container', async () => {
  const script = 'echo(fs.statSync("/usr/local/bin/zx.node").size > 0)'
  expect(await runIn('localhost/zx', `zx -e '${script}'`)).toBe('true\n')
})

test.for([
  ['zx', 'usr/share/zx/zx.cdx.json'],
  ['zx:binary', 'zx.cdx.json'],
])('the image %s carries the SBOM', async ([image, path]) => {
  const root = (await sandbox.output(`${BUILDAH} mount $(${BUILDAH} from --pull=never localhost/${image})`)).trim()
  expect(readFileSync(`${root}/${path}`, 'utf8')).toBe(readFileSync(`${RELEASE}/zx-linux-x64.cdx.json`, 'utf8'))
})

test('the binary stage serves COPY --from', async () => {
  sandbox.write({ 'copy/Dockerfile': 'FROM localhost/base\nCOPY --from=localhost/zx:binary /zx /usr/local/bin/\n' })
  await sandbox.output(`${BUILD} -t copied copy`)
  expect(await runIn('localhost/copied', "zx -e 'echo(await $`echo copied`)'")).toBe('copied\n')
})

test("the manual's job fetches its packages in the build, and runs offline", async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished, [
    { name: 'is-number', version: '7.0.0', source: 'module.exports = isFinite' },
  ])
  const page = readFileSync(fromRoot('docs/docker.md'), 'utf8')
  const block = (info) => page.split(`\`\`\`${info}\n`)[1].split('```')[0]
  sandbox.write({
    'app/Dockerfile': block('dockerfile').replace(/^FROM .*/, `FROM localhost/zx\nENV ZX_REGISTRY=${registry.url}`),
    'app/job.mjs': block('js file=job.mjs'),
  })
  await sandbox.output(`${BUILD} -t app app`)
  const { Entrypoint } = JSON.parse(await sandbox.output(`${BUILDAH} inspect --type image localhost/app`)).OCIv1.config
  registry.requests.length = 0
  expect([await runIn('localhost/app', `${Entrypoint.join(' ')} 42`), registry.requests]).toEqual(['a number\n', []])
})

test.for([
  ['a command', 'await $`trap "echo passed on >&2; touch /tmp/tidied" EXIT; touch /tmp/ready; sleep 600`', true],
  ['a timer', 'fs.writeFileSync("/tmp/ready", ""); await sleep(600_000)', false],
])('as process 1, waiting for %s, it stops on SIGTERM', async ([, code, tidies]) => {
  const root = (await sandbox.output(`${BUILDAH} mount $(${BUILDAH} from --pull=never localhost/zx)`)).trim()
  // buildah's chroot isolation makes no pid namespace, so unshare makes the one that a container would have.
  const isolation = ['--pid', '--fork', '--mount-proc', `--root=${root}`, '--setuid=10001', '--setgid=10001']
  const { child, done } = sandbox.start(
    'unshare',
    [...isolation, '/usr/local/bin/zx', '-e', `echo(process.pid); ${code}`],
    { PATH: '/usr/bin' },
  )
  await expect.poll(() => existsSync(`${root}/tmp/ready`), { timeout: 60_000 }).toBe(true)
  process.kill(Number(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')), 'SIGTERM')
  expect(await done).toMatchObject({ code: 143, stdout: '1\n' })
  expect(existsSync(`${root}/tmp/tidied`)).toBe(tidies)
})
