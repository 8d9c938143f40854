import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from 'acorn'
import { fromRoot, readJson } from './paths.mjs'

/** Large, and used only where the network, a person or zx's cache sets the pace. They are stored compressed. */
const COMPRESSED = ['actions', 'npm', 'undici', 'prompts', 'clack', 'commonmark']
/** The TypeScript compilers, and their declarations, which are compressed too. */
const COMPILERS = ['typescript', 'oxc.node', 'declarations']
/** These have no code cache, since it would add more to the file than it saves of their work. */
const UNCACHED = [...COMPRESSED, ...COMPILERS, 'compile', 'install.installer', 'recipe', 'recipe.yaml']
/** The parts of which a script runs only about half. Their code caches hold what this script runs, and no more. */
const CACHED_AS_RUN = ['main', 'commands']
const TYPICAL_SCRIPT = [
  // With no PATH, Windows has no shell. A dry run starts none.
  "$.shell ||= 'pwsh'",
  'await $`true`',
  'await $`true`.text().catch(() => {})',
].join('\n')
/** A script for the runtime, since the Node that runs the build may have no zstd. It compresses files in place. */
const COMPRESS_WITH_ZSTD = `const params = { [zlib.constants.ZSTD_c_compressionLevel]: 19 }
for (const file of process.argv.slice(1)) {
  zlib.zstdCompress(fs.readFileSync(file), { params }, (_, packed) => fs.writeFileSync(file, packed))
}`

/**
 * Above an uncaught error, Node prints the line of source that threw, unless that line has this comment. A minified line
 * would fill the screen and tell nothing.
 */
function unquotable(code) {
  const ends = []
  let markedLine = 0
  const onToken = ({ type, end, loc }) => {
    if (loc.end.line === markedLine || !/^[;,{(]$/.test(type.label)) return
    markedLine = loc.end.line
    ends.push(end)
  }
  parse(code, { ecmaVersion: 'latest', locations: true, onToken })
  return [0, ...ends].map((start, at) => code.slice(start, ends[at])).join('/*node-do-not-add-exception-line*/')
}

/**
 * V8's random seed and background threads would show in a cache, and make two builds differ: `run` must turn them off.
 * So would the timing of a real command, and the depth of this folder if zx looked upwards to choose a --compat.
 */
function writeCodeCaches(bundles, folder, run) {
  const write = (...args) => run(fromRoot('dist-config', 'steps', 'code-cache.cjs'), ...args)
  const names = Object.keys(bundles).filter((name) => !UNCACHED.includes(name))
  writeFileSync(join(folder, 'typical.mjs'), TYPICAL_SCRIPT)
  write('run', '--compat=none', '--dry-run', '--quiet', 'typical.mjs')
  write('all', ...names.filter((name) => bundles[name].isPart && !CACHED_AS_RUN.includes(name)))
  for (const name of names.filter((each) => !bundles[each].isPart)) write('load', name)
}

/** Writes the launcher and its assets into `folder`, and turns them into a Single Executable Application blob. */
export function makeBlob({ folder, maker, launcher, bundles, files, hasCodeCache }) {
  const config = readJson('dist-config', 'sea.json')
  const assets = { ...files, launcher }
  for (const [name, { code }] of Object.entries(bundles)) {
    assets[name] =
      `(function (module, exports, require, __filename, __dirname) {${COMPILERS.includes(name) ? code : unquotable(code)}\n})`
    assets[`${name}.cache`] = ''
  }
  for (const [name, content] of Object.entries({ ...assets, [config.main]: launcher }))
    writeFileSync(join(folder, name), content)
  // Under the name `node`, the main bundle would act as plain Node, and the cache would hold the wrong functions.
  const run = (...args) =>
    execFileSync(maker, args, { argv0: 'zx', cwd: folder, stdio: 'pipe', env: { SystemRoot: process.env.SystemRoot } })
  run('-e', COMPRESS_WITH_ZSTD, ...COMPRESSED, ...COMPILERS, 'licenses')
  if (hasCodeCache) writeCodeCaches(bundles, folder, (...args) => run('--predictable', ...config.execArgv, ...args))
  const paths = Object.fromEntries(Object.keys(assets).map((name) => [name, name]))
  writeFileSync(join(folder, 'sea.json'), JSON.stringify({ ...config, assets: paths }))
  run('--experimental-sea-config', 'sea.json')
  return join(folder, config.output)
}
