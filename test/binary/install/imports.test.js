import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { serve } from '../../support/server.js'
import { SLOW, slowAfter } from '../../support/slow.js'
import { openTerminal } from '../../support/terminal.js'

const PACKAGES = [
  {
    name: 'dual',
    type: 'module',
    exports: { './sub': { import: './index.js', require: './old.cjs' } },
    source: 'export const sub = "esm"',
    files: { 'old.cjs': 'exports.sub = "cjs"' },
  },
  { name: 'chalk', version: '4.0.0' },
  {
    name: 'plugin',
    peerDependencies: { greet: '*' },
    optionalDependencies: { elsewhere: '*', unpublished: '*' },
    source: 'module.exports = require("greet")',
  },
  { name: 'elsewhere', os: ['aix'] },
  {
    name: 'noisy',
    scripts: { postinstall: 'node index.js mark' },
    source:
      'if (process.argv[2]) require("fs").writeFileSync("ran", ""); module.exports = require("fs").existsSync(__dirname + "/ran")',
  },
  { name: 'failing', scripts: { install: 'echo the reason >&2; exit 3' } },
  {
    name: 'tool',
    bin: { tool: 'index.js' },
    source: '#!/usr/bin/env node\nif (require.main === module) console.log("tool", process.argv[2])',
  },
]
const start = ({ onTestFinished }) => serveRegistry(onTestFinished, PACKAGES)
const SNAPSHOT = 'find ~ -printf "%p %T@ %m\\n"'

test('imports install into a private cache, and a warm run makes no request and no write', async (context) => {
  const registry = await start(context)
  const sandbox = registry.sandbox({
    'a.mjs':
      "import 'node:fs'\nimport 'zx'\nimport greet from 'greet'\nimport via from 'needs-greet'\nimport { sub } from 'dual/sub'\necho(greet, via, sub, require('dual/sub').sub)",
  })
  const expected = 'greet 2.0.0 via greet 1.1.0 esm cjs\n'
  expect(await sandbox.run('zx --install a.mjs && ls -A; stat -c %a "$(zx --cache=dir)"')).toEqual({
    code: 0,
    stdout: `${expected}a.mjs\n700\n`,
    stderr: 'zx: installing dual, greet, needs-greet\n',
  })
  const before = await sandbox.output(SNAPSHOT)
  registry.requests.length = 0
  expect(await sandbox.run('zx -i a.mjs')).toEqual({ code: 0, stdout: expected, stderr: '' })
  expect([registry.requests, await sandbox.output(SNAPSHOT)]).toEqual([[], before])
})

slowAfter(3, [
  ['import g from "greet" // @^1', '1.1.0'],
  ['import g from "greet"; // @>=1 <1.1 because 1.1 is broken', '1.0.0'],
  ['import g from "greet" /* 1.0.0 */', '1.0.0'],
  ['import {\n  default as g,\n} from "greet" // ~1.0', '1.0.0'],
  ['import g from "greet" // @1.0.0, see the notes', '1.0.0'],
  ['const load = require("node:module").createRequire(import.meta.url)\nconst g = load("greet") // @1', '1.1.0'],
  ['const g = require("greet") // @1', '1.1.0'],
  ['const { default: g } = await import(`greet` /* @1.0 */)', '1.0.0'],
  ['import g from "greet" // says hello 1.0.0', '2.0.0'],
  ['import g from "greet" // 1 more thing', '2.0.0'],
  ['import g from "greet" // @ts-ignore\n// @1.0.0', '2.0.0'],
  ['import g from "greet"; import "other" // @1.0.0', '2.0.0'],
  ['import g from "greet" // @^1\nimport "greet" // @<1.1 || 2', '1.0.0'],
])('%j gives version %s', async ([code, version], context) => {
  expect(await (await start(context)).sandbox({ 'a.mjs': `${code}\necho(g)` }).output('zx -i a.mjs')).toBe(
    `greet ${version}\n`,
  )
})

test('local files, require() and computed names count; types, strings and comments do not', SLOW, async (context) => {
  const registry = await start(context)
  const sandbox = registry.sandbox({
    'a.mjs': `import { greet } from './lib'\n// import 'comment'\nconst text = "import 'string'", name = 'other'
echo(greet, require('./old.cjs'), (await import(['dual', 'sub'].join('/'))).sub, require(name), (await import('./late' + '.mjs')).default, require.resolve('needs-greet').includes('environments'))`,
    'lib.ts':
      "import type { A } from 'only-types'\nimport { B } from 'also-types'\nexport { default as greet } from 'greet'\nexport type C = B",
    'old.cjs': "module.exports = require('needs-greet')",
    'late.mjs': "export { default } from 'chalk' // @4",
  })
  expect(await sandbox.output('zx -i a.mjs')).toBe('greet 2.0.0 via greet 1.1.0 esm other 1.0.0 chalk 4.0.0 true\n')
  expect(registry.requests.splice(0).filter((route) => /types|comment|string/.test(route))).toEqual([])
  await sandbox.output('zx -i a.mjs')
  expect(registry.requests).toEqual([])
})

test('every kind of source can install', SLOW, async (context) => {
  const code = 'import g from "greet" // @1.0.0\necho(g)'
  const { url } = await serve(context.onTestFinished, (_, response) => response.end(code))
  const sandbox = (await start(context)).sandbox({
    'a.ts': code,
    'a.md': `~~~ts\n${code}\n~~~`,
    'a.cjs': 'echo(require("greet")) // @1.0.0',
  })
  const lines = [
    'zx -i a.ts',
    'zx -i a.md',
    'zx -i --recipe a.md',
    'zx -i a.cjs',
    'zx -i < a.ts',
    'zx -i -e "$(cat a.ts)"',
    `ZX_INSTALL=true zx ${url}/a.mjs`,
  ]
  expect(await sandbox.output(lines.join(' && '))).toBe('greet 1.0.0\n'.repeat(lines.length))
})

test("the project's copy and the bundled one come first, unless a pin excludes them", async (context) => {
  const registry = await start(context)
  const sandbox = registry.sandbox({
    'node_modules/greet/index.js': 'module.exports = "local"',
    'node_modules/greet/package.json': '{ "version": "1.0.5" }',
  })
  const show = (pin) =>
    `zx -i -e 'import g from "greet" /* ${pin} */; import c from "chalk"; echo(g, typeof c, require("needs-greet"))'`
  expect(await sandbox.output(`${show('none')}; ${show('^1')}; ${show('^2')}; ls -A node_modules`)).toBe(
    `${'local function via greet 1.1.0\n'.repeat(2)}greet 2.0.0 function via greet 1.1.0\ngreet\n`,
  )
  expect(registry.requests).not.toContain('/chalk')
})

test('a missing optional import throws at its call, and the rest still installs together', SLOW, async (context) => {
  const registry = await start(context)
  const sandbox = registry.sandbox({
    'a.mjs':
      'import g from "greet" // @1.0.0\ntry { require("absent") } catch (error) { echo(error.code) }\necho(require("plugin"))\nawait import("missing").catch((error) => echo(error.message))\nif (!g) require("never")',
  })
  expect(await sandbox.output('zx -i a.mjs')).toMatch(
    /^MODULE_NOT_FOUND\ngreet 1.0.0\ncannot install missing, imported at a.mjs.*\n.*404/,
  )
  registry.requests.length = 0
  await sandbox.output('zx -i a.mjs')
  expect(registry.requests).toEqual([])
})

test('install scripts run only when allowed, and the skipped ones are named once', async (context) => {
  const sandbox = (await start(context)).sandbox()
  const line = (flag) => `zx -i --quiet ${flag} -e 'import ran from "noisy"; echo(ran)' 2>&1`
  expect(await sandbox.output(`${line('')}; ${line('')}; ${line('--allow-scripts=other,noisy')}`)).toMatch(
    /^zx: install scripts were not run for noisy.*--allow-scripts=noisy\nfalse\nfalse\ntrue\n$/,
  )
  expect(await sandbox.failure('zx -i --allow-scripts=failing -e "import \'failing\'"')).toMatch(
    /cannot install failing.*exit code 3.*the reason/s,
  )
})

test("a package's program runs with no node on the machine", async (context) => {
  expect(await (await start(context)).sandbox().output('zx -i -e \'import "tool"; echo(await $`tool arg`)\'')).toBe(
    'tool arg\n',
  )
})

test('--refresh, --offline, --install-only and --cache', async (context) => {
  const registry = await start(context)
  const sandbox = registry.sandbox(
    { 'a.mjs': 'import g from "greet"\necho(g)', 'cache/mine': '' },
    { ZX_CACHE_DIR: 'cache' },
  )
  expect(await sandbox.failure('zx --offline a.mjs')).toMatch(/cannot install greet, imported at a.mjs:1\n.*--offline/)
  expect(registry.requests).toEqual([])
  expect(await sandbox.output('zx --install-only a.mjs')).toBe('')
  registry.publish({ name: 'greet', version: '3.0.0' })
  expect(await sandbox.output('zx --offline a.mjs; zx --refresh a.mjs; zx -i a.mjs')).toBe(
    'greet 2.0.0\ngreet 3.0.0\ngreet 3.0.0\n',
  )
  expect(await sandbox.output('zx --cache=list | cut -c35- | sort; zx --cache=clean; zx --cache=list; ls cache')).toBe(
    'greet@2.0.0\ngreet@3.0.0\nmine\n',
  )
})

test('progress is animated on a terminal, and leaves no trace', async (context) => {
  const { stdout } = await openTerminal(
    (await start(context)).sandbox({ 'a.mjs': 'import g from "greet"\necho(g)' }),
    'zx -i a.mjs',
  ).done
  expect(stdout).toContain('⠋ 0 downloaded, installing greet')
  expect(stdout.split('\r\x1b[K').at(-1)).toBe('greet 2.0.0\r\n')
})

test('a pin holds through a #name, and is an error where it comes too late', SLOW, async (context) => {
  const files = { 'package.json': '{ "imports": { "#lib": "./lib.mjs" } }', 'lib.mjs': 'import "greet" // @1' }
  const sandbox = (await start(context)).sandbox(files)
  expect(await sandbox.output(`zx -i -e 'import g from "greet"; import "#lib"; echo(g)'`)).toBe('greet 1.1.0\n')
  expect(await sandbox.failure(`zx -i -e 'import "greet"; await import(String("./lib.mjs"))'`)).toContain(
    'Its pin @1 excludes',
  )
})
