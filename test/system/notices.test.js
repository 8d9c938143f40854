// The notices and the SBOM, and the checks that keep their list true.
import { readdirSync, readFileSync } from 'node:fs'
import { Spec, Validation } from '@cyclonedx/cyclonedx-library'
import { beforeAll, expect, test } from 'vitest'
import { addonParts, licenseText } from '../../dist-config/steps/addon-parts.mjs'
import { addonsFor } from '../../dist-config/steps/addons.mjs'
import { digestOf, fromRoot, readJson } from '../../dist-config/steps/paths.mjs'
import { MUSL_TARGETS, pinnedRuntime, TARGETS } from '../../dist-config/steps/runtime.mjs'
import { ARCHIVE, nodeAskingForMusl, RELEASE } from '../support/release.js'
import { Sandbox } from '../support/sandbox.js'

const { devDependencies: PINNED } = readJson('package.json')
const OXC = { name: 'oxc-transform', version: PINNED['oxc-transform'] }
const sandbox = new Sandbox({}, { RELEASE })
const sbomText = (target) => readFileSync(`${RELEASE}/zx-${target}.cdx.json`, 'utf8')
const componentsOf = (target) => JSON.parse(sbomText(target)).components

/** The text of each notice, by its title. */
let notices
beforeAll(async () => {
  const printed = await sandbox.output(`tar xzf $RELEASE/${ARCHIVE} --strip-components=1 && ./zx --licenses`)
  expect(printed).toBe(sandbox.read('THIRD-PARTY-LICENSES'))
  const pieces = printed.split(/^={80}\n(.*)\n={80}\n/m).slice(1)
  notices = new Map(pieces.flatMap((piece, at) => (at % 2 ? [] : [[piece, pieces[at + 1]]])))
})

test.for([
  [/^Node\.js \d/, 'OpenSSL, located at'],
  [/^@npmcli\/arborist \d/, 'npm, Inc.'],
  [/^@npmcli\/agent \d/, 'GitHub Inc.'],
  [/^@types\/fs-extra \d/, 'Microsoft Corporation'],
  [/^mimalloc \(MIT\), in oxc-transform/, 'Daan Leijen'],
  [/^hashbrown \d.*, in oxc-transform/, "Amanieu d'Antras"],
  [/^node-addon-api \d.*, in koffi/, 'Node.js API collaborators'],
  [/^google\/zx \(Apache-2.0\)/, 'exit codes 2, 126 and 127'],
])('the notice %s names %s', ([title, words]) => {
  expect([...notices].find(([each]) => title.test(each))?.[1]).toContain(words)
})

test('every notice has the words of a licence', () => {
  const grant =
    /permission (is|to) |redistribution and use|grant of copyright|licensor hereby grants|licenses you|waiver/i
  expect(notices.size).toBeGreaterThan(250)
  expect([...notices].filter(([, text]) => !grant.test(text.replace(/\s+/g, ' '))).map(([title]) => title)).toEqual([])
})

test('every text that is kept is used', () => {
  const all = [...notices.values()].join('\n')
  const isUsed = (file) => all.includes(readFileSync(fromRoot('dist-config/notices/texts', file), 'utf8').trim())
  // Only the addons for musl hold LLVM's unwinder.
  expect(readdirSync(fromRoot('dist-config/notices/texts')).filter((file) => !isUsed(file))).toEqual([
    'Apache-2.0-LLVM.txt',
  ])
})

test.for(MUSL_TARGETS)("the list fits oxc's addon for %s too", (target) => {
  const node = new Sandbox({ node: nodeAskingForMusl() }).path('node')
  const names = addonParts(OXC, addonsFor(target, node)['oxc.node']).map(({ name }) => name)
  expect(names).toEqual(expect.arrayContaining(['mimalloc', 'llvm-libunwind']))
})

test('a new version of an addon, a crate that is not listed, and a licence with no text stop the build', () => {
  const addon = addonsFor('win-x64')['oxc.node'].toString('latin1')
  const check = (text) => () => addonParts(OXC, Buffer.from(text, 'latin1'))
  expect(check(addon)).not.toThrow()
  expect(check(addon.replaceAll('ropey-', 'other-'))).toThrow(/lack crates of oxc-transform: other \d/)
  expect(check(addon.replace(/ropey-[\d.]+/g, 'ropey-99.0.0'))).toThrow('ropey 99.0.0')
  expect(check(`${addon}crates/oxc_new/src/lib.rs`)).toThrow('oxc_new')
  for (const name of ['oxc-transform', 'koffi'])
    expect(() => addonParts({ name, version: '99.0.0' }, Buffer.alloc(0))).toThrow(`are for ${name} ${PINNED[name]}`)
  expect(() => licenseText('EUPL-1.2', 'newcomer')).toThrow('"EUPL-1.2", which newcomer has')
})

test.for(TARGETS)("the SBOM of %s fits CycloneDX's schema, and names that target's Node", async (target) => {
  const validator = new Validation.JsonStrictValidator(Spec.Version.v1dot6)
  expect(await validator.validate(sbomText(target))).toBeNull()
  expect(await validator.validate(sbomText(target).replace('"id": "MIT"', '"id": "Mine"'))).not.toBeNull()
  const { node, version } = pinnedRuntime(target)
  expect(componentsOf(target).find(({ name }) => name === 'node')).toMatchObject({
    version,
    cpe: `cpe:2.3:a:nodejs:node.js:${version}:*:*:*:*:*:*:*`,
    hashes: [{ alg: 'SHA-256', content: digestOf(readFileSync(node)) }],
  })
  expect(componentsOf(target).filter(({ licenses }) => !licenses)).toEqual([])
})

test('the SBOM describes the executable beside it', async () => {
  const { metadata, components, dependencies } = JSON.parse(sandbox.read('zx.cdx.json'))
  expect(sandbox.read('zx.cdx.json')).toBe(sbomText('linux-x64'))
  expect(metadata.component.hashes[0].content).toBe(digestOf(sandbox.read('zx', null)))
  const versions = JSON.parse(await sandbox.output("./zx -e 'echo(JSON.stringify(process.versions))'"))
  expect(components.map(({ purl }) => purl)).toEqual(
    expect.arrayContaining([
      `pkg:generic/openssl@${versions.openssl}`,
      `pkg:generic/libuv@${versions.uv}`,
      `pkg:npm/undici@${versions.undici}`,
      `pkg:npm/undici@${PINNED.undici}`,
      `pkg:npm/%40npmcli/arborist@${PINNED['@npmcli/arborist']}`,
      `pkg:cargo/oxc_parser@${OXC.version}`,
      'pkg:generic/mimalloc',
      'pkg:npm/node-api-headers',
    ]),
  )
  const { integrity } = readJson('package-lock.json').packages['node_modules/tar']
  const [{ content }] = components.find(({ name }) => name === 'tar').hashes
  expect(`sha512-${Buffer.from(content, 'hex').toString('base64')}`).toBe(integrity)
  // The graph reaches each component, once.
  const references = components.map((component) => component['bom-ref'])
  expect(dependencies.flatMap(({ dependsOn }) => dependsOn).sort()).toEqual([...new Set(references)].sort())
})

test("a target's SBOM leaves out what that target lacks", () => {
  const held = (target) =>
    ['koffi', 'mimalloc', 'vitest'].filter((name) => componentsOf(target).some((each) => each.name === name))
  expect(['linux-x64', 'darwin-arm64', 'win-x64'].map(held)).toEqual([['koffi', 'mimalloc'], ['mimalloc'], []])
})
