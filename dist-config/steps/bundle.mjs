import { createHash } from 'node:crypto'
import { readdirSync, readFileSync } from 'node:fs'
import { build } from 'esbuild'
import { entryOf, keepingTo, planParts } from './parts.mjs'
import { fromRoot, ROOT, readJson } from './paths.mjs'

const COMMON = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20',
  write: false,
  metafile: true,
}

/** The packages that `ops` and below use, which are all that the library needs. */
export const LIBRARY_PACKAGES = [
  'actions',
  'chalk',
  'clack',
  'fs-extra',
  'globby',
  'minimist',
  'tar',
  'undici',
  'which',
  'yaml',
]

// Loading child_process, stream and the rest takes several milliseconds, so each waits for its first use.
const LAZY_BUILTINS = {
  banner: { js: '"use strict";((require) => {' },
  footer: {
    js: '})((id, loaded) => new Proxy({}, { get: (_, key) => (loaded ??= process.getBuiltinModule(id))[key] }))',
  },
}

// A part may be loaded after the script has replaced these globals, as bluebird's users do, and its classes extend them.
const PART_BANNER = { js: '"use strict";const { Error, Promise } = require("globals at the start");' }

const npmAdapter = {
  name: 'npm',
  setup(builder) {
    builder.onResolve({ filter: /^make-fetch-happen$/ }, ({ importer }) =>
      importer.includes('npm-registry-fetch') ? { path: fromRoot('vendor', 'npm', 'routed-fetch.cjs') } : undefined,
    )
    // Only for building addons and checking signatures, which the installer never asks for.
    builder.onResolve({ filter: /^(node-gyp\/|sigstore$)/ }, ({ path }) => ({ path, namespace: 'left-out' }))
    builder.onLoad({ filter: /./, namespace: 'left-out' }, () => ({ contents: '' }))
  },
}

async function bundle(entry, options = {}) {
  const { outputFiles, metafile } = await build({ ...COMMON, entryPoints: entry && [entry], ...options })
  return { code: outputFiles[0].text, inputs: Object.keys(metafile.inputs) }
}

/** Each module of vendor/ that wraps a package, bundled alone. */
export async function bundlePackages() {
  const names = readdirSync(fromRoot('vendor'))
    .filter(
      (file) => /^[\w-]+\.ts$/.test(file) && !['assets.ts', 'index.ts', 'lazy.ts', 'nameless-file.ts'].includes(file),
    )
    .map((file) => file.replace('.ts', ''))
  const options = {
    minifyWhitespace: true,
    minifySyntax: true,
    legalComments: 'none',
    plugins: [npmAdapter],
    // npm asks for the path of its node-gyp before it runs any script. There is none, and the name will do.
    define: { 'require.resolve': 'String' },
  }
  const ownOptions = {
    // Short names make it much smaller. It asks for source-map-support only when it is being developed.
    typescript: { minifyIdentifiers: true, external: ['source-map-support'] },
  }
  const bundleOne = async (name) => [name, await bundle(`vendor/${name}.ts`, { ...options, ...ownOptions[name] })]
  return Object.fromEntries(await Promise.all(names.map(bundleOne)))
}

/** Names a state of the source, whatever the target. */
export function sourceId() {
  const files = readdirSync(fromRoot('src'), { recursive: true }).filter((file) => file.endsWith('.ts'))
  const hash = createHash('sha256')
  for (const file of files.sort()) hash.update(readFileSync(fromRoot('src', file)))
  return hash
    .update(JSON.stringify(readJson('package.json')))
    .digest('hex')
    .slice(0, 16)
}

/** esbuild writes a class that names itself as `Fail = class _Fail`, and errors would show that name. */
function withClassNames(code) {
  const names = Array.from(code.matchAll(/\b(\w+) ?=\s*class _\1\b/g), ([, name]) => name)
  return names.length === 0 ? code : code.replace(new RegExp(`\\b_(${names.join('|')})\\b`, 'g'), '$1')
}

async function buildConstants({ isExecutable }) {
  const { version, devDependencies: pinned } = readJson('package.json')
  const constants = {
    version,
    id: sourceId(),
    isExecutable,
    packageVersions: {
      chalk: pinned.chalk,
      'fast-glob': pinned['fast-glob'],
      fs: pinned['fs-extra'],
      'fs-extra': pinned['fs-extra'],
      glob: pinned.globby,
      minimist: pinned.minimist,
      which: pinned.which,
      yaml: pinned.yaml,
    },
    syncThreadSource: (await bundle('src/launch/portable/sync-thread.ts', { minify: true })).code,
  }
  return Object.fromEntries(Object.entries(constants).map(([name, value]) => [`BUILD.${name}`, JSON.stringify(value)]))
}

async function bundleOwn(entry, options) {
  const built = await bundle(entry, options)
  return { ...built, code: withClassNames(built.code) }
}

/** The library for plain Node, as one script. */
export async function bundleLibrary() {
  return bundleOwn('src/library.ts', { define: await buildConstants({ isExecutable: false }), ...LAZY_BUILTINS })
}

/** The script that is embedded in the executable, and the parts of zx's own code, which it loads. */
export async function bundleExecutable() {
  const options = { define: await buildConstants({ isExecutable: true }), minifyWhitespace: true }
  const parts = planParts()
  const bundlePart = async ([name, part]) => {
    const stdin = { contents: entryOf(part), resolveDir: ROOT }
    const built = await bundleOwn(undefined, {
      ...options,
      stdin,
      banner: PART_BANNER,
      plugins: [keepingTo(name, parts)],
    })
    return [name, { ...built, isPart: true }]
  }
  const { code: launcher } = await bundleOwn('src/launcher.ts', { ...options, ...LAZY_BUILTINS })
  return { launcher, bundles: Object.fromEntries(await Promise.all([...parts].map(bundlePart))) }
}

/** Imports a TypeScript module that has no dependencies on the build. */
export async function importSource(entry) {
  const { code } = await bundle(entry, { format: 'esm' })
  return import(`data:text/javascript,${encodeURIComponent(code)}`)
}
