import { expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'

const run = (files, line = `zx ${Object.keys(files)[0]} 2>&1`) => new Sandbox(files).output(line)

test('zx and its subpaths are the running executable, even beside an installed zx', async () => {
  const script = `import 'zx/globals'
import { $ as imported, fs as importedFs } from 'zx'
import { log } from 'zx/core'
import { $ as forked } from 'yzx'
echo(imported === globalThis.$, importedFs.readJson === fs.readJson, typeof log, require('zx').$ === imported, imported.verbose, forked === $, require('lib') === $)`
  const files = {
    'a.mjs': script,
    'node_modules/zx/index.js': 'throw 1',
    'node_modules/lib/index.js': 'module.exports = require("zx/core").$',
  }
  expect(await run(files, 'zx --verbose a.mjs')).toBe('true true function true true true true\n')
})

test('each entry point has its exports', async () => {
  const core =
    '$ ProcessPromise ProcessOutput Fail cd chalk defaults kill log os path ps quote quotePowerShell resolveDefaults syncProcessCwd useBash usePowerShell usePwsh which within'
  const more =
    'VERSION version versions YAML argv dotenv echo expBackoff fetch fs glob globby minimist nothrow parseArgv question quiet retry sleep spinner stdin tempdir tempfile tmpdir tmpfile updateArgv ssh YZX defer parallel secret confirm progress select'
  const script = `for (const name of ['zx/core', 'zx', 'zx/experimental']) echo(Object.keys(await import(name)))
echo(Object.entries(require('zx')).every(([name, value]) => globalThis[name] === value))`
  const sorted = (names) => names.split(' ').sort().join()
  expect((await run({ 'a.mjs': script })).split('\n')).toEqual([
    sorted(core),
    sorted(`${core} ${more}`),
    sorted('echo expBackoff retry spinner startSpinner withTimeout'),
    'true',
    '',
  ])
})

test("bundled packages import by their own names, after the project's", async () => {
  const script = `import color, { Chalk } from 'chalk'
import extra, { copy } from 'fs-extra'
import { parse } from 'yaml'
import parseFlags from 'minimist'
import find from 'fast-glob'
import which from 'which'
echo(typeof color.red, typeof Chalk, copy === extra.copy, parse('a: 1').a, parseFlags(['-x']).x, find.sync('*.mjs'), which, require('chalk').red('a'), require('chalk').default === color)`
  expect(await run({ 'a.mjs': script, 'node_modules/which/index.js': 'module.exports = "own"' })).toBe(
    'function function true 1 true a.mjs own a true\n',
  )
})

test('a script may reuse the name of a global', async () => {
  const files = {
    'a.mjs':
      "const log = 'log', path = 'path', __dirname = 'dir'\nglobalThis.sleep = 'sleep'\nrequire = 'r'\nconsole.log(log, path, __dirname, sleep, require)",
    'b.cjs': "const fs = require('fs'), which = 'which'\nconsole.log(typeof fs.copy, which, typeof $)",
  }
  expect(await run(files, 'zx a.mjs && zx b.cjs')).toBe('log path dir sleep r\nundefined which function\n')
})

test('the script is the main module, and a linked one imports from its real folder', async () => {
  const files = {
    'real/tool':
      "import { word, isMain } from './lib.mjs'\necho(word, import.meta.main, isMain, require('./data.json').a)",
    'real/lib.mjs': "export const word = 'found', isMain = import.meta.main",
    'real/data.json': '{ "a": 1 }',
    'a.js':
      "echo(require.main === module, require('./b.cjs'), typeof require.cache, require.resolve('./b.cjs') === path.resolve('b.cjs'))",
    'b.cjs': 'module.exports = require.main === module',
  }
  expect(await run(files, 'ln -s real/tool link; zx link; zx a.js')).toBe(
    'found true false 1\ntrue false object true\n',
  )
})

test('top-level await works in a .js file, with no warning', async () => {
  expect(
    await run({
      'a.js': 'import "./b.js"\necho(await $`echo ok`)',
      'b.js': 'export {}',
      'package.json': '{ "name": "app" }',
    }),
  ).toBe('ok\n')
})

test('V8 flags in NODE_OPTIONS cause no warning, and other warnings still show', async () => {
  const line = `NODE_OPTIONS=--max-old-space-size=500 zx -e 'process.emitWarning(YAML.parse("own"))' 2>&1 | grep Warning`
  expect(await run({}, line)).toMatch(/^\(node:\d+\) Warning: own\n$/)
})

test("--prefer-local=DIR serves that folder's packages and programs, and links nothing", async () => {
  const files = {
    'a.mjs': 'import a from "lib"\necho(a, require("lib"), await $`tool`)',
    'x/node_modules/lib/index.js': 'module.exports = "lib"',
    'x/node_modules/.bin/tool': 'echo tool',
  }
  expect(await run(files, 'chmod +x x/node_modules/.bin/tool; zx --prefer-local=x a.mjs; zx -l x a.mjs; ls')).toBe(
    'lib lib tool\nlib lib tool\na.mjs\nx\n',
  )
})

test('TypeScript runs as people write it', async () => {
  const files = {
    'a.ts': `import { $, Options } from 'zx'
import { twice } from './lib'
import { twice as again } from './lib.js'
import { deep } from './folder'
import old = require('./old.cts')
enum Level { Low, High }
namespace Shapes { export type Size = number }
declare global { var extra: string }
declare module 'zx' { namespace Inner { const a: 1 } }
class Box { constructor(readonly size: Shapes.Size) {} }
const options = { quiet: true } satisfies Partial<Options>
echo(await $(options)\`echo \${twice(Level.High)}\`, new Box(again(2)).size, deep, old.name)`,
    'lib.ts': 'export const twice = (n: number): number => n * 2',
    'folder/index.ts': 'export { deep } from "./deep.mjs"',
    'folder/deep.mts': 'export const deep: string = "deep"',
    'old.cts': 'export const name: string = "old"',
  }
  expect(await run(files, 'zx a.ts 2>&1; zx a.ts 2>&1')).toBe('2 4 deep old\n'.repeat(2))
})

test('an edited TypeScript file is translated again, as is one whose cache entry is damaged', async () => {
  const line = `zx a.ts; echo 'echo(2 as number)' > a.ts; zx a.ts; for f in ~/.cache/zx/v1/sources/*; do echo '{' > "$f"; done; zx a.ts`
  expect(await run({ 'a.ts': 'echo(1 as number)' }, line)).toBe('1\n2\n2\n')
})

test.for([
  ['a.ts', 'interface A {\n  a: 1\n}\nenum B { b }\nthrow new Error("here")', 'a.ts:5:'],
  ['a.ts', '\nconst a: = 1', 'a.ts:2:10: SyntaxError'],
  ['a.mjs', 'echo("ran")\nlet a = )', 'a.mjs:2:9: SyntaxError'],
  ['a.cjs', '\nlet a = )', 'a.cjs:2'],
  ['a.mjs', 'import "./broken.mjs"', 'broken.mjs:3:1: SyntaxError'],
  ['a.mjs', 'import "absent"', '--install'],
  ['a.mjs', 'require("absent")', '--install'],
  ['a.mjs', 'import "./absent.mjs"', 'absent.mjs'],
  ['a.mjs', 'import { absent } from "zx"', "does not provide an export named 'absent'"],
  ['a.mjs', 'import "zx/cli"', 'zx/cli does not exist'],
])('%s with %j fails, and says where', async ([name, text, expected]) => {
  expect(await new Sandbox({ [name]: text, 'broken.mjs': '\n\n}' }).failure(`zx ${name}`)).toContain(expected)
})

test('zx/package.json gives the version, and a query makes a module of its own', async () => {
  const script = `import manifest from 'zx/package.json' with { type: 'json' }
echo(manifest.version === VERSION, require('zx/package.json').name, (await import('./b.js?1')) === (await import('./b.js?2')))`
  expect(await run({ 'a.mjs': script, 'b.ts': 'export const b = 1' })).toBe('true zx false\n')
})
