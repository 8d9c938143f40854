// Builds the assets of a release into dist/release.
//
//   npm run release -- [--target TARGET]... [--node PATH] [--url RELEASES_PAGE] [--out FOLDER]
//
// Each target gets an archive and an SBOM, and each target for glibc a .deb and an .rpm too. With no --target it builds
// all but the musl targets, which need --node. With --target none it only writes install.sh and SHA256SUMS for the files
// that are in the folder already.
import { execFileSync } from 'node:child_process'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { writeDeb } from './packages/deb.mjs'
import { requireTool } from './packages/layout.mjs'
import { writeRpm } from './packages/rpm.mjs'
import { tarball, zip } from './steps/archive.mjs'
import { completions, manPage } from './steps/manuals.mjs'
import { digestOf, executableName, fromRoot, readJson } from './steps/paths.mjs'
import { MUSL_TARGETS, TARGETS } from './steps/runtime.mjs'

const { version } = readJson('package.json')

const isForGlibc = (target) => target.startsWith('linux') && !MUSL_TARGETS.includes(target)

/** Builds a target, and returns the files of its archive by name. */
function buildFiles(target, node) {
  const flags = ['--target', target, '--out', fromRoot('dist', target), ...(node ? ['--node', node] : [])]
  execFileSync(process.execPath, [fromRoot('build.mjs'), ...flags], { stdio: 'inherit' })
  const addon = target.startsWith('linux') ? ['zx.node'] : []
  const built = [executableName(target), ...addon, 'zx.d.ts', 'zx.cdx.json', 'THIRD-PARTY-LICENSES']
  return Object.fromEntries([
    ...built.map((name) => [name, readFileSync(fromRoot('dist', target, name))]),
    ['LICENSE', readFileSync(fromRoot('LICENSE'))],
    ['man/zx.1', manPage(version)],
    ...Object.entries(completions()).map(([name, text]) => [`completions/${name}`, text]),
  ])
}

function writeAssets(target, { node, url }, out) {
  const files = buildFiles(target, node)
  const asset = (extension) => join(out, `zx-${target}.${extension}`)
  const [pack, extension] = target.startsWith('win') ? [zip, 'zip'] : [tarball, 'tar.gz']
  const members = Object.entries(files).map(([name, content]) => [`zx-${target}/${name}`, content])
  writeFileSync(asset(extension), pack(Object.fromEntries(members)))
  writeFileSync(asset('cdx.json'), files['zx.cdx.json'])
  if (!isForGlibc(target)) return
  const homepage = /^(.*)\/releases\/?$/.exec(url)?.[1]
  writeDeb({ file: asset('deb'), files, target, version, homepage })
  writeRpm({ file: asset('rpm'), files, target, version, homepage })
}

function writeInstaller(url, out) {
  const script = readFileSync(fromRoot('dist-config', 'install.sh'), 'utf8')
    .replace("RELEASE_URL=''", () => `RELEASE_URL='${url}'`)
    .replace("RELEASE_VERSION='latest'", `RELEASE_VERSION='${version}'`)
  writeFileSync(join(out, 'install.sh'), script, { mode: 0o755 })
}

function writeSums(out) {
  const names = readdirSync(out).filter((name) => /^(zx-.*\.(tar\.gz|zip|deb|rpm|cdx\.json)|install\.sh)$/.test(name))
  const line = (name) => `${digestOf(readFileSync(join(out, name)))}  ${name}\n`
  writeFileSync(join(out, 'SHA256SUMS'), names.sort().map(line).join(''))
}

try {
  const options = {
    target: { type: 'string', multiple: true, default: TARGETS },
    node: { type: 'string' },
    url: { type: 'string', default: '' },
    out: { type: 'string' },
  }
  const { values } = parseArgs({ options })
  if (!/^(https?:\/\/[^\s']+)?$/.test(values.url))
    throw new Error(`--url takes an http or https address, and not "${values.url}"`)
  if (values.node && values.target.length > 1) throw new Error('--node fits one platform, so it needs one --target')
  const targets = values.target.filter((each) => each !== 'none')
  const known = [...TARGETS, ...MUSL_TARGETS]
  const unknown = targets.find((target) => !known.includes(target))
  if (unknown !== undefined) throw new Error(`"${unknown}" is not a target. Choose among ${known.join(', ')}.`)
  if (targets.some(isForGlibc)) {
    requireTool('dpkg-deb', 'dpkg')
    requireTool('rpmbuild', 'rpm')
  }
  if (!values.url) console.warn('warning: without --url, install.sh will ask its users for the address')
  const out = resolve(values.out ?? fromRoot('dist', 'release'))
  mkdirSync(out, { recursive: true })
  for (const target of targets) writeAssets(target, values, out)
  writeInstaller(values.url, out)
  writeSums(out)
} catch (error) {
  console.error(`release failed: ${error.message}`)
  process.exitCode = 1
}
