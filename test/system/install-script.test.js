import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { tarball } from '../../dist-config/steps/archive.mjs'
import { ARCHIVE, RELEASE, servePrivateRelease, serveRelease, VERSION } from '../support/release.js'
import { Sandbox, TOOLS } from '../support/sandbox.js'

const BASICS = [
  'dash',
  'uname',
  'id',
  'mkdir',
  'mktemp',
  'rm',
  'mv',
  'sed',
  'tr',
  'tar',
  'gzip',
  'sha256sum',
  'getconf',
]
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')
const instead =
  (wanted, send) =>
  ({ name, response, body }) =>
    name === wanted && (send(response, body) || true)

const scripts = (texts) => Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, `#!/bin/sh\n${text}`]))
const MUSL = { 'fakes/getconf': 'exit 1', 'fakes/ldd': 'echo "musl libc (x86_64)" >&2; exit 1' }

/** `tool` is what downloads. With busybox, the shell and every other program are BusyBox's too. */
async function start({ onTestFinished }, tool = 'curl', fakes = {}) {
  const release = await serveRelease(onTestFinished)
  const sandbox = new Sandbox({ 'the bin/zx': 'old', ...scripts(fakes) })
  const tools = tool === 'busybox' ? sandbox.only() : sandbox.only(...BASICS, tool)
  if (tool === 'busybox') await sandbox.output(`busybox --install -s ${tools}`)
  const shell = tool === 'busybox' ? 'sh' : 'dash'
  const install = (flags = '') =>
    `chmod -R +x .; PATH=$PWD/fakes:${tools} ${shell} ${RELEASE}/install.sh --dir 'the bin' --url=${release.url} ${flags}`
  return { release, sandbox, install }
}

test.for(['curl', 'wget', 'busybox'])('installs with %s alone', async (tool, context) => {
  const { release, sandbox, install } = await start(context, tool)
  expect(await sandbox.output(`${install()} && 'the bin/zx' -v && ls -A 'the bin'`)).toMatch(
    new RegExp(`^Installed zx ${VERSION} as .*\nAdd .* to your PATH.*\n${VERSION}\nzx\n$`),
  )
  expect(release.requests.map(([url]) => url)).toEqual(
    [ARCHIVE, 'SHA256SUMS'].map((name) => `/download/v${VERSION}/${name}`),
  )
})

test('takes its settings from variables, through a pipe, and otherwise uses the stamped address', async (context) => {
  const { release, sandbox } = await start(context)
  await sandbox.output(
    `curl -fsS ${release.url}/latest/download/install.sh | ZX_VERSION=latest ZX_INSTALL_DIR=new ZX_DOWNLOAD_URL=${release.url}/ sh && new/zx -v`,
  )
  expect(release.requests.at(-1)[0]).toBe('/latest/download/SHA256SUMS')
  expect(await sandbox.failure(`sh ${RELEASE}/install.sh --dir new`)).toContain(
    `cannot download http://127.0.0.1:1/stamped/download/v${VERSION}/`,
  )
})

const broken = tarball({ 'zx-linux-x64/zx': '#!/bin/sh\necho "Illegal instruction" >&2; exit 127' })

test.for(
  ['curl', 'wget', 'busybox'].flatMap((tool) => [
    [
      tool,
      'a cut download',
      instead(ARCHIVE, (response, body) =>
        response
          .writeHead(200, { 'content-length': body.length })
          .write(body.subarray(0, 1e6), () => response.destroy()),
      ),
      '',
      'cannot download',
    ],
    [
      tool,
      'an altered download',
      instead(ARCHIVE, (response, body) => response.end(body.fill(1, 1000, 1001))),
      '',
      'damaged or altered',
    ],
    [tool, 'an unknown version', () => false, '--version v9.9.9', 'cannot download'],
    [
      tool,
      'sums without the archive',
      instead('SHA256SUMS', (response) => response.end('<html>')),
      '',
      'does not list',
    ],
    [tool, 'another pinned checksum', () => false, `--checksum ${'0'.repeat(64)}`, 'damaged or altered'],
    [
      tool,
      'a program that does not run',
      instead(ARCHIVE, (response) => response.end(broken)),
      `--checksum ${sha256(broken)}`,
      'does not run here. It said: Illegal instruction',
    ],
  ]),
)('with %s, %s leaves the installed zx untouched', async ([tool, , fault, flags, message], context) => {
  const { release, sandbox, install } = await start(context, tool)
  release.fault = fault
  expect(await sandbox.failure(install(flags))).toContain(message)
  expect(await sandbox.output("cd 'the bin'; ls -A; cat zx")).toBe('zx\nold')
})

const machine = (system, processor) => ({ 'fakes/uname': `[ "$1" = -s ] && echo ${system} || echo ${processor}` })
const macOS = (version) => ({ ...machine('Darwin', 'x86_64'), 'fakes/sw_vers': `echo ${version}` })

test.for([
  [{ 'fakes/getconf': 'echo glibc 2.17' }, '', 'needs glibc 2.28'],
  [{ 'fakes/getconf': 'echo glibc 2.27' }, '', 'needs glibc 2.28'],
  [macOS('12.7.6'), '', 'needs macOS 13.5'],
  [macOS('13.4'), '', 'needs macOS 13.5'],
  [{ 'fakes/uname': 'echo Plan9' }, '', 'no release for'],
  [{}, "--version '1;touch hit'", 'is not a version'],
  [{}, '--dir /dev/null/bin', 'cannot write to'],
  [{}, '--verison 1', 'unknown option'],
])('%j %s is explained before any download', async ([fakes, flags, message], context) => {
  const { release, sandbox, install } = await start(context, 'curl', fakes)
  expect(await sandbox.failure(install(flags))).toContain(message)
  expect(release.requests).toEqual([])
})

test.for(['curl', 'wget', 'busybox'])('with %s, a target that the release lacks is named', async (tool, context) => {
  const { sandbox, install } = await start(context, tool, MUSL)
  expect(await sandbox.failure(install())).toContain(
    `the release "${VERSION}" has no build for linux-x64-musl, only for: darwin-arm64 darwin-x64 linux-arm64 linux-x64 win-x64.`,
  )
})

test('a private repository that lacks a target says so too, and does not blame the token', async (context) => {
  const { sandbox, install } = await start(context, 'curl', MUSL)
  const { url } = await servePrivateRelease(context.onTestFinished)
  const message = await sandbox.failure(install(`--url ${url}/owner/name/releases`), { ZX_DOWNLOAD_TOKEN: 'letmein' })
  expect(message).toContain('has no build for linux-x64-musl')
  expect(message).not.toContain('token')
})

test.for([
  ['linux-x64-musl', MUSL],
  ['linux-arm64-musl', { ...MUSL, ...machine('Linux', 'aarch64') }],
  ['linux-arm64', machine('Linux', 'aarch64')],
  ['linux-x64', { 'fakes/getconf': 'echo glibc 2.28' }],
  ['darwin-x64', macOS('13.5')],
  ['darwin-arm64', { ...macOS('26.0.1'), 'fakes/sysctl': 'echo 1' }],
])('chooses and installs %s', async ([target, fakes], context) => {
  const { release, sandbox, install } = await start(context, 'curl', fakes)
  const archive = tarball({ [`zx-${target}/zx`]: `#!/bin/sh\n[ "$1" ] && echo ${VERSION} || echo ${target}` })
  const bodies = { [`zx-${target}.tar.gz`]: archive, SHA256SUMS: `${sha256(archive)}  zx-${target}.tar.gz\n` }
  release.fault = ({ name, response }) => name in bodies && response.end(bodies[name])
  expect(await sandbox.output(`${install()} >/dev/null && 'the bin/zx'`)).toBe(`${target}\n`)
})

test('names a missing libstdc++ on glibc', async (context) => {
  const { release, sandbox, install } = await start(context)
  const bytes = readFileSync(`${TOOLS}/zx`)
  bytes.write('libstdc++.so.0', bytes.indexOf('libstdc++.so.6'))
  const archive = tarball({ 'zx-linux-x64/zx': bytes })
  release.fault = instead(ARCHIVE, (response) => response.end(archive))
  expect(await sandbox.failure(install(`--checksum ${sha256(archive)}`))).toContain('apt-get install libstdc++6')
})

test.for([
  ['latest', 'curl', 2],
  [VERSION, 'curl', 0],
  ['latest', 'busybox', 0],
])("installs %s from a private repository through GitHub's API, with %s", async ([version, tool, indent], context) => {
  // A token needs curl, so the machine with BusyBox has that too.
  const { sandbox, install } = await start(context, tool, { 'fakes/curl': 'exec /usr/bin/curl "$@"' })
  const { url, storage } = await servePrivateRelease(context.onTestFinished, { indent })
  const line = install(`--url ${url}/owner/name/releases --version ${version}`)
  expect(await sandbox.failure(line)).toContain('a private repository needs a token')
  expect(await sandbox.failure(line, { ZX_DOWNLOAD_TOKEN: 'wrong' })).toContain('that the token may read')
  expect(await sandbox.output(line, { ZX_DOWNLOAD_TOKEN: 'letmein' })).toContain(`Installed zx ${VERSION}`)
  expect(storage.requests).toEqual([ARCHIVE, 'SHA256SUMS'].map((name) => [`/latest/download/${name}`, undefined]))
})

test("a mirror whose address looks like a repository's needs no API", async (context) => {
  const { release, sandbox, install } = await start(context)
  const line = install(`--url ${release.url}/owner/name/releases`)
  expect(await sandbox.run(line, { ZX_DOWNLOAD_TOKEN: 'letmein' })).toMatchObject({ code: 0, stderr: '' })
})

test('a token goes to the download address, and not where that redirects', async (context) => {
  const { release, sandbox, install } = await start(context)
  const storage = await serveRelease(context.onTestFinished)
  release.fault = ({ name, response }) =>
    response.writeHead(302, { location: `${storage.url}/latest/download/${name}` }).end()
  await sandbox.output(install(), { ZX_DOWNLOAD_TOKEN: 'letmein' })
  expect([release, storage].map(({ requests }) => requests.map(([, token]) => token))).toEqual([
    ['Bearer letmein', 'Bearer letmein'],
    [undefined, undefined],
  ])
})

test('a copy of the script that is cut short does nothing', async (context) => {
  const { release, sandbox } = await start(context)
  const script = readFileSync(`${RELEASE}/install.sh`, 'utf8')
  for (const missing of [3, 9, 12, 900])
    await sandbox
      .write({ cut: script.slice(0, -missing) })
      .run(`ZX_INSTALL_DIR=new ZX_DOWNLOAD_URL=${release.url} sh < cut`)
  expect(release.requests).toEqual([])
})
