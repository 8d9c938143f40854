// Builds dist/zx and the library in dist/lib. With --target or --node it builds dist/TARGET/zx alone.
//
//   node build.mjs [--target TARGET] [--node PATH] [--out FOLDER]
//   node build.mjs --if-changed    does nothing if dist/ was built from the files as they are now
//
// The targets are those of dist-config/runtimes.json and, with --node, linux-x64-musl and linux-arm64-musl.
import { createHash } from 'node:crypto'
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join, relative, resolve } from 'node:path'
import { parseArgs } from 'node:util'
import { addonsFor } from './dist-config/steps/addons.mjs'
import { makeBlob } from './dist-config/steps/blob.mjs'
import { bundleExecutable, bundlePackages } from './dist-config/steps/bundle.mjs'
import { listContents } from './dist-config/steps/contents.mjs'
import { collectDeclarations } from './dist-config/steps/declarations.mjs'
import { inject } from './dist-config/steps/executable.mjs'
import { writeLibrary } from './dist-config/steps/library.mjs'
import { formatLicenses } from './dist-config/steps/licenses.mjs'
import { executableName, fromRoot, HOST } from './dist-config/steps/paths.mjs'
import { chooseRuntimes, MUSL_TARGETS, ownMuslNode } from './dist-config/steps/runtime.mjs'
import { formatSbom } from './dist-config/steps/sbom.mjs'
import { emptySlot } from './dist-config/steps/slot.mjs'
import { makeTypes } from './dist-config/steps/types.mjs'

/** What a build reads, besides the packages that the lock file names. */
const INPUTS = ['src', 'vendor', 'dist-config', 'build.mjs', 'package.json', 'package-lock.json', 'tsconfig.json']
/** Holds the digest of the inputs of the last whole build into dist/. */
const STAMP = fromRoot('dist', '.inputs')

function digestInputs() {
  const hash = createHash('sha256').update(process.version)
  const add = (name) => {
    const path = fromRoot(name)
    if (statSync(path).isDirectory()) for (const each of readdirSync(path).sort()) add(join(name, each))
    else hash.update(`\0${name}\0`).update(readFileSync(path))
  }
  for (const name of INPUTS) add(name)
  return hash.digest('hex')
}

async function buildDefault(scratch, { onlyIfChanged }) {
  const digest = digestInputs()
  const isThere = [STAMP, fromRoot('dist', executableName(HOST)), fromRoot('dist', 'lib')].every(existsSync)
  if (onlyIfChanged && isThere && readFileSync(STAMP, 'utf8') === digest) return
  rmSync(STAMP, { force: true })
  await build({}, scratch)
  writeFileSync(STAMP, digest)
}

async function build(options, scratch) {
  const target = options.target ?? HOST
  const isDefault = Object.keys(options).length === 0
  const folder = options.node && !MUSL_TARGETS.includes(target) ? `${target}-custom` : target
  const out = resolve(options.out ?? fromRoot('dist', isDefault ? '' : folder))
  const { runtime, maker } = chooseRuntimes(target, options.node ?? (options.target ? undefined : ownMuslNode()))
  // V8's code cache fits only the runtime that made it.
  const hasCodeCache = maker === runtime.node

  const packages = await bundlePackages()
  const { launcher, bundles } = await bundleExecutable()
  const types = makeTypes(join(scratch, 'types'))
  const addons = addonsFor(target, runtime.node)
  const inputs = [...Object.values(packages), ...Object.values(bundles), types].flatMap((each) => each.inputs)
  const contents = listContents({ inputs, addons, runtime, maker })
  const licenses = formatLicenses(contents)
  const blob = makeBlob({
    folder: scratch,
    maker,
    launcher,
    bundles: { ...bundles, ...packages },
    files: {
      licenses,
      declarations: collectDeclarations(types.single),
      ...addons,
      ...(await emptySlot(target, runtime.node)),
    },
    hasCodeCache,
  })

  mkdirSync(out, { recursive: true })
  const file = join(out, executableName(target))
  // By rename, so that a copy which is running, or a failed build, does no harm.
  inject({ file: `${file}.new`, node: runtime.node, blob, target })
  renameSync(`${file}.new`, file)
  if (addons['koffi.node']) writeFileSync(join(out, 'zx.node'), addons['koffi.node'])
  writeFileSync(join(out, 'zx.d.ts'), types.single)
  writeFileSync(join(out, 'THIRD-PARTY-LICENSES'), licenses)
  writeFileSync(join(out, 'zx.cdx.json'), formatSbom({ contents, target, executable: readFileSync(file) }))
  if (isDefault) await writeLibrary(join(out, 'lib'), { packages, addons, types })
  console.warn(
    `built ${relative('.', file)}: ${(statSync(file).size / 1e6).toFixed(1)} MB, Node ${runtime.version}, ${target}`,
  )
}

mkdirSync(fromRoot('.build'), { recursive: true })
const scratch = mkdtempSync(fromRoot('.build', 'work-'))
try {
  const { values } = parseArgs({
    options: {
      target: { type: 'string' },
      node: { type: 'string' },
      out: { type: 'string' },
      'if-changed': { type: 'boolean' },
    },
  })
  const { 'if-changed': onlyIfChanged, ...options } = values
  await (Object.keys(options).length === 0 ? buildDefault(scratch, { onlyIfChanged }) : build(options, scratch))
} catch (error) {
  console.error(`build failed: ${error.message}`)
  process.exitCode = 1
} finally {
  rmSync(scratch, { recursive: true, force: true })
}
