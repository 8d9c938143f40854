// What an executable holds of other people's work. The notices and the SBOM are both written from this list.
import { execFileSync } from 'node:child_process'
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { addonParts, licenseText } from './addon-parts.mjs'
import { digestOf, fromRoot, readJson } from './paths.mjs'
import { pinnedRuntime } from './runtime.mjs'

/** The packages that the executable has as assets, and not in a bundle. */
const DECLARATIONS = ['@types/node', 'undici-types']
const ADDON_PACKAGES = { 'koffi.node': 'koffi', 'oxc.node': 'oxc-transform' }

/** The keys of `process.versions` that are no library, but Node itself or the edition of an interface or of data. */
const NOT_LIBRARIES = ['node', 'modules', 'napi', 'cldr', 'tz', 'unicode']
/** The others. `product` is the name under which the National Vulnerability Database knows one. */
const NODE_LIBRARIES = {
  acorn: { license: 'MIT', type: 'npm' },
  ada: { license: 'MIT' },
  amaro: { license: 'MIT', type: 'npm' },
  ares: { name: 'c-ares', license: 'MIT', product: 'c-ares:c-ares' },
  brotli: { license: 'MIT', product: 'google:brotli' },
  icu: { license: 'Unicode-3.0', product: 'unicode:international_components_for_unicode' },
  llhttp: { license: 'MIT', product: 'llhttp:llhttp' },
  merve: { license: 'MIT' },
  nbytes: { license: 'MIT' },
  ncrypto: { license: 'MIT' },
  nghttp2: { license: 'MIT', product: 'nghttp2:nghttp2' },
  openssl: { license: 'Apache-2.0', product: 'openssl:openssl' },
  simdjson: { license: 'Apache-2.0' },
  simdutf: { license: 'MIT' },
  sqlite: { license: 'blessing', product: 'sqlite:sqlite' },
  undici: { license: 'MIT', type: 'npm' },
  uv: { name: 'libuv', license: 'MIT', product: 'libuv:libuv' },
  uvwasi: { license: 'MIT' },
  v8: { license: 'BSD-3-Clause' },
  zlib: { license: 'Zlib' },
  zstd: { license: 'BSD-3-Clause', product: 'facebook:zstandard' },
}

/** `maker` is a Node of the runtime's version that runs on this machine. */
function describeNode(runtime, maker) {
  const versions = JSON.parse(execFileSync(maker, ['-p', 'JSON.stringify(process.versions)']))
  const parts = Object.entries(versions)
    .filter(([key, version]) => version && !NOT_LIBRARIES.includes(key))
    .map(([key, version]) => ({ name: key, version, type: 'generic', ...NODE_LIBRARIES[key] }))
  // Some runtimes come without their licence, which is the same on every platform. It covers the libraries too.
  const license = runtime.license && existsSync(runtime.license) ? runtime.license : pinnedRuntime('linux-x64').license
  return {
    name: 'node',
    title: `Node.js ${runtime.version}`,
    version: runtime.version,
    license: 'MIT',
    type: 'generic',
    product: 'nodejs:node.js',
    hashes: { 'SHA-256': digestOf(readFileSync(runtime.node)) },
    texts: [readFileSync(license, 'utf8')],
    parts,
  }
}

function describePackage(folder, locked) {
  const { name, version, license, author } = readJson(folder, 'package.json')
  const texts = readdirSync(fromRoot(folder))
    .filter((file) => /^(licen[sc]e|copying|notice|thirdpartynotice)/i.test(file))
    .sort()
    .map((file) => readFileSync(fromRoot(folder, file), 'utf8'))
  if (texts.length === 0) {
    const declared = `The package declares this licence, and holds no text of it. Its author is ${author?.name ?? author ?? 'not named'}`
    texts.push(declared, licenseText(license, name))
  }
  const pinned = locked[folder.slice(folder.indexOf('node_modules/'))]
  if (pinned?.version !== version) throw new Error(`${folder} is not as package-lock.json has it. Run npm ci.`)
  const hash = Buffer.from(pinned.integrity.replace('sha512-', ''), 'base64').toString('hex')
  return { name, version, license, type: 'npm', hashes: { 'SHA-512': hash }, texts, parts: [] }
}

/**
 * Node and the packages, each with the `parts` inside it. `inputs` are the paths of the files that went into the bundles
 * and the declarations.
 */
export function listContents({ inputs, addons, runtime, maker }) {
  const carried = Object.entries(addons).map(([asset, bytes]) => [ADDON_PACKAGES[asset], bytes])
  const assets = [...DECLARATIONS, ...carried.map(([name]) => name)].map((name) => `node_modules/${name}`)
  const folders = [...inputs, ...assets].flatMap((input) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(input)?.[0] ?? [])
  const locked = readJson('package-lock.json').packages
  const described = [...new Set(folders)].sort().map((folder) => describePackage(folder, locked))
  // npm may install one version of a package in several places.
  const packages = [...new Map(described.map((each) => [`${each.name}@${each.version}`, each])).values()]
  for (const [name, bytes] of carried) {
    const owner = packages.find((each) => each.name === name)
    owner.parts = addonParts(owner, bytes)
  }
  return [describeNode(runtime, maker), ...packages]
}
