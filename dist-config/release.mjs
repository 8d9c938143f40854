// Builds the assets of a release into dist/release.
//
//   npm run release -- [--target TARGET]... [--node PATH] [--url RELEASES_PAGE] [--out FOLDER]
//
// With no --target it builds all but the musl targets, which need --node. With --target none it only writes install.sh
// and SHA256SUMS for the archives that are in the folder already.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { tarball, zip } from './steps/archive.mjs'
import { completions, manPage } from './steps/manuals.mjs'
import { executableName, fromRoot, readJson } from './steps/paths.mjs'
import { TARGETS } from './steps/runtime.mjs'

const { version } = readJson('package.json')

function writeArchive(target, node, out) {
  const flags = ['--target', target, '--out', fromRoot('dist', target), ...(node ? ['--node', node] : [])]
  execFileSync(process.execPath, [fromRoot('build.mjs'), ...flags], { stdio: 'inherit' })
  const addon = target.startsWith('linux') ? ['zx.node'] : []
  const built = [executableName(target), ...addon, 'zx.d.ts', 'THIRD-PARTY-LICENSES'].map((name) => [
    name,
    readFileSync(fromRoot('dist', target, name)),
  ])
  const files = [
    ...built,
    ['LICENSE', readFileSync(fromRoot('LICENSE'))],
    ['man/zx.1', manPage(version)],
    ...Object.entries(completions()).map(([name, text]) => [`completions/${name}`, text]),
  ]
  const [pack, extension] = target.startsWith('win') ? [zip, 'zip'] : [tarball, 'tar.gz']
  writeFileSync(
    join(out, `zx-${target}.${extension}`),
    pack(Object.fromEntries(files.map(([name, content]) => [`zx-${target}/${name}`, content]))),
  )
}

function writeInstaller(url, out) {
  const script = readFileSync(fromRoot('dist-config', 'install.sh'), 'utf8')
    .replace("RELEASE_URL=''", () => `RELEASE_URL='${url}'`)
    .replace("RELEASE_VERSION='latest'", `RELEASE_VERSION='${version}'`)
  writeFileSync(join(out, 'install.sh'), script, { mode: 0o755 })
}

function writeSums(out) {
  const names = readdirSync(out).filter((name) => /^(zx-.*\.(tar\.gz|zip)|install\.sh)$/.test(name))
  const line = (name) =>
    `${createHash('sha256')
      .update(readFileSync(join(out, name)))
      .digest('hex')}  ${name}\n`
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
  if (!values.url) console.warn('warning: without --url, install.sh will ask its users for the address')
  const out = resolve(values.out ?? fromRoot('dist', 'release'))
  mkdirSync(out, { recursive: true })
  for (const target of values.target.filter((each) => each !== 'none')) writeArchive(target, values.node, out)
  writeInstaller(values.url, out)
  writeSums(out)
} catch (error) {
  console.error(`release failed: ${error.message}`)
  process.exitCode = 1
}
