import { chmodSync, existsSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { kept, project, shipped } from '../support/compiling.js'
import { serveRegistry } from '../support/registry.js'
import { SLOW, slowAfter } from '../support/slow.js'

const programsOf = (server) => readdirSync(join(server.env.HOME, '.cache/zx/v1/programs'))
const WITH_FILE = { 'a.mjs': "import text from './text.mjs'\necho(text)", 'text.mjs': "export default 'carried text'" }

slowAfter(2, [
  ['a.mjs', ''],
  ['a.cjs', ''],
  ['a.ts', 'enum Unused { One }\n'],
  ['a.md', '```js\n', '\n```'],
  ['a', '#!/usr/bin/env zx\n'],
])('a lone %s gets every argument, and needs no writable folder', async ([name, before, after = '']) => {
  const script = `${before}echo(JSON.stringify([argv, process.argv.slice(3), $.sync\`echo hi\`.stdout]))${after}`
  const server = await shipped(project({ [name]: script }), name)
  const output = await server.output('HOME=/dev/null TMPDIR=/dev/null ./app --version --zx-installer -e x y')
  expect(JSON.parse(output)).toEqual([
    { _: ['y'], version: true, 'zx-installer': true, e: 'x' },
    ['--version', '--zx-installer', '-e', 'x', 'y'],
    'hi\n',
  ])
})

test('the output is named after the script, and flags may follow that', async () => {
  const sandbox = project({ 'ci/job.mjs': 'await $`echo ${$.verbose}`' })
  expect(await sandbox.output('zx --compile ci/job.mjs --verbose')).toMatch(
    /^compiled job: \d+\.\d MB\n {2}script: +job.mjs\n$/,
  )
  expect(await sandbox.output('./job 2>&1')).toBe('$ echo true\ntrue\n')
})

test("--compat and --secret are kept, and the building machine's variables are not", async () => {
  const source = project({ 'a.mjs': 'echo($.verbose, $.quiet, process.env.KEY)' }, { ZX_QUIET: '1' })
  const server = await shipped(source, '--compat=7 --secret=KEY a.mjs')
  expect(await server.output('KEY=hidden ./app')).toBe('true false ***\n')
})

test("the building machine's ZX_COMPAT is not compiled in, and ZX_SECRET adds to --secret", async () => {
  const source = project({ 'a.mjs': 'echo($.verbose, process.env.A, process.env.B)' }, { ZX_COMPAT: '7' })
  const server = await shipped(source, '--secret=A a.mjs')
  expect(await server.output('A=one1 B=two2 ZX_SECRET=B ./app')).toBe('false *** ***\n')
})

slowAfter(1, [
  ['a.mjs', 'false true false'],
  ['seven.mjs', 'true true false'],
  ['--compat=7 a.mjs', 'true true true'],
])('ZX_COMPAT counts where %s runs, unless the flag was compiled in', async ([args, modes]) => {
  const source = project({ 'a.mjs': 'echo($.verbose)', 'seven.mjs': '#!/usr/bin/env -S npx zx@7\necho($.verbose)' })
  const server = await shipped(source, args)
  expect(await server.output('echo $(./app; ZX_COMPAT=7 ./app; ZX_COMPAT=none ./app)')).toBe(`${modes}\n`)
})

test('local files come along: aliases, JSON, workers, forks, links and includes', async () => {
  const source = project({
    'package.json': JSON.stringify({ type: 'module', imports: { '#sub': './lib/sub.js' }, repository: 'private-host' }),
    'base.json': '{ "compilerOptions": { "paths": { "@/*": ["./lib/*"] } } }',
    'tsconfig.json': '{ "extends": "./base.json" }',
    'bin/a.ts': `import { fork } from 'node:child_process'
import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import alias from '@/alias'
import sub from '#sub'
import data from '../lib/data.json'
import linked from './linked.js'
const [fromWorker] = await once(new Worker(new URL('./worker.ts', import.meta.url)), 'message')
const [fromChild] = await once(fork(new URL('./child.js', import.meta.url)), 'message')
const plugin = await import(\`./plugins/\${'one'}.js\`)
echo(alias, sub, data.name, linked, fromWorker, fromChild, plugin.default, await $\`\${__dirname}/tool.sh\`)`,
    'bin/worker.ts':
      "import { parentPort } from 'node:worker_threads'\nparentPort!.postMessage(`${await $`echo worker`}`)",
    'bin/child.js': "process.send('child', () => process.disconnect())",
    'bin/plugins/one.js': "export default 'plugin'",
    'bin/tool.sh': '#!/bin/sh\necho tool',
    'lib/alias.ts': "export default 'alias' as string",
    'lib/sub.js': "export default 'sub'",
    'lib/real.js': "export default 'linked'",
    'lib/data.json': '{ "name": "json" }',
    '.env': 'TOKEN=not-included',
  })
  await source.output('chmod +x bin/tool.sh; ln -s ../lib/real.js bin/linked.js')
  const server = await shipped(source, '--include=bin/plugins --include bin/tool.sh --env=.env bin/a.ts')
  expect(await server.write({ '.env': '' }).output('./app')).toBe('alias sub json linked worker child plugin tool\n')
  expect(['private-host', 'not-included', source.base].filter(server.holds)).toEqual([])
})

describe('a compiled program loads the files that zx loads', () => {
  const cjs = (text) => `module.exports = '${text}'`
  const esm = (text) => `export default '${text}'`

  /** Both zx and the compiled program must print `expected`, and no file that says "not-included" may be carried. */
  async function expectSame(source, script, expected) {
    expect(await source.output(`zx ${script}`)).toBe(`${expected}\n`)
    const server = await shipped(source, `${script} 2>&1`)
    expect(server.report).not.toContain('warning')
    expect(await server.output('./app')).toBe(`${expected}\n`)
    expect(server.holds('not-included')).toBe(false)
  }

  test('by require() and by import()', () => {
    const source = project({
      'a.cjs': `const required = [require('./lib'), require('./config'), require('./main'), require('./dir'), require('./dir/')]
required.push(require('./data'), require('./typed'), require('./link'), require('./both'))
import('./both').then((imported) => echo(...required, imported.default))`,
      'lib.js': cjs('js'),
      'lib.ts': cjs('not-included'),
      'config.json': '"json"',
      'config.ts': cjs('not-included'),
      'main/package.json': '{ "main": "out/start" }',
      'main/index.js': cjs('not-included'),
      'main/out/package.json': '{}',
      'main/out/start.js': cjs('main'),
      'dir.js': cjs('file'),
      'dir/index.js': cjs('folder'),
      'dir/index.ts': cjs('not-included'),
      'data/index.json': '"index"',
      'typed.ts': cjs('ts'),
      'real.js': cjs('linked'),
      'both.js': cjs('required'),
      'both.ts': esm('imported'),
    })
    symlinkSync('real.js', source.path('link.js'))
    return expectSame(source, 'a.cjs', 'js json main file folder index ts linked required imported')
  })

  test("by the global require, which is the main script's", SLOW, () => {
    const source = project({
      'a.mjs': "import global from './lib/global.mjs'\nimport own from './lib/own.mjs'\necho(global, own)",
      'lib/global.mjs': "export default require('./one')",
      'lib/own.mjs':
        "import { createRequire } from 'node:module'\nconst require = createRequire(import.meta.url)\nexport default require('./two')",
      'one.js': cjs('top'),
      'two.js': cjs('not-included'),
      'lib/one.js': cjs('not-included'),
      'lib/two.js': cjs('near'),
    })
    return expectSame(source, 'a.mjs', 'top near')
  })

  test('by a path that leaves the folder and comes back', SLOW, () => {
    const source = project({
      'top/up/a.mjs': "import m from '../up/m.mjs'\necho(m, require('./../../top/up/n'))",
      'top/up/m.mjs': esm('m'),
      'top/up/n.js': cjs('n'),
    })
    return expectSame(source, 'top/up/a.mjs', 'm n')
  })

  test('by the imports and exports of package.json', () => {
    const imports = {
      '#x': { browser: './no.js', import: './x.mjs', require: './x.cjs' },
      '#lib/*': './no.js',
      '#lib/deep/*.js': [{ types: './no.js' }, { node: { default: './lib/*.ts' } }],
      '#typed': './lib/typed.js',
      '#p': 'p',
      '#q/*': 'q/*.js',
      '#own': 'me/own',
    }
    const exports = { '.': './root.mjs', './a': { require: './no.js', default: './self.mjs' }, './own': './own.mjs' }
    const source = project({
      'package.json': JSON.stringify({ name: 'me', imports, exports }),
      'bin/a.ts': `import x from '#x'
import deep from '#lib/deep/one.js'
import typed from '#typed'
import p from '#p'
import own from '#own'
import root from 'me'
import self from 'me/a'
import folder from '../folder'
echo(x, require('#x'), deep, typed, p, require('#q/sub'), own, root, self, folder)`,
      'no.js': cjs('not-included'),
      'x.mjs': esm('import'),
      'x.cjs': cjs('require'),
      'lib/one.ts': esm('pattern'),
      'lib/typed.ts': esm('typed'),
      'node_modules/p/index.js': cjs('p'),
      'node_modules/q/sub.js': cjs('q'),
      'own.mjs': esm('own'),
      'root.mjs': esm('root'),
      'self.mjs': esm('self'),
      'folder/package.json': '{ "main": "start.mjs" }',
      'folder/start.mjs': esm('folder'),
    })
    return expectSame(source, 'bin/a.ts', 'import require pattern typed p q own root self folder')
  })

  test('by a #name for a module of Node or of zx, in a script with no other file', SLOW, () => {
    const source = project({
      'package.json': JSON.stringify({ imports: { '#os': 'os', '#yaml': 'yaml', '#zx': 'zx' } }),
      'a.mjs':
        "import os from '#os'\nimport { parse } from '#yaml'\nimport * as zx from '#zx'\necho(typeof os, parse('1'), zx.$ === $)",
    })
    return expectSame(source, 'a.mjs', 'object 1 true')
  })

  test('by a #name for a package that is fetched', SLOW, async ({ onTestFinished }) => {
    const registry = await serveRegistry(onTestFinished)
    const files = { 'package.json': '{ "imports": { "#p": "greet" } }', 'a.mjs': "import p from '#p'\necho(p)" }
    const source = kept(registry.sandbox(files))
    expect(await source.output('zx -i a.mjs')).toBe('greet 2.0.0\n')
    expect(await (await shipped(source, 'a.mjs')).output('./app')).toBe('greet 2.0.0\n')
  })
})

test("a project's packages come whole, with their dependencies and programs, also through links", async () => {
  const store = 'node_modules/.store/tool/node_modules'
  const source = project({
    'a.mjs':
      "import tool from 'tool'\necho(tool, require(`tool/${'extra'}`), require(`${'by'}-name`), await $`tool`, ...['plug-in'].map((name) => require(name)))",
    'package.json': JSON.stringify({ dependencies: { 'plug-in': '*', unused: '*' } }),
    'node_modules/plug-in/index.js': "module.exports = 'plugged'",
    [`${store}/tool/package.json`]: JSON.stringify({ version: '1.2.3', bin: 'cli.js', dependencies: { inner: '*' } }),
    [`${store}/tool/index.js`]: "module.exports = require('inner')",
    [`${store}/tool/extra.js`]: "module.exports = 'extra'",
    [`${store}/tool/cli.js`]: "#!/usr/bin/env node\nconsole.log('program')",
    [`${store}/tool/.npmrc`]: '_authToken=not-included',
    [`${store}/inner/index.js`]: "module.exports = 'inner'",
    'node_modules/by-name/index.js': "module.exports = 'named'",
    'node_modules/unused/index.js': '// not-included',
  })
  await source.output(`chmod +x ${store}/tool/cli.js; ln -s .store/tool/node_modules/tool node_modules/tool`)
  const server = await shipped(source, '--include=node_modules/by-name a.mjs')
  expect(server.report).toContain('tool@1.2.3')
  expect(await server.output('./app')).toBe('inner extra named program plugged\n')
  expect(server.holds('not-included')).toBe(false)
})

test('an installed package keeps its dot files, and what a workspace leaves out is named', SLOW, async () => {
  const source = project({
    'a.mjs': `for (const file of [require.resolve('p'), require.resolve('w')])
  echo((await glob('**', { cwd: path.dirname(file), dot: true })).sort())`,
    'node_modules/p/index.js': '',
    'node_modules/p/.env': '',
    'node_modules/p/tpl/.env.example': '',
    'node_modules/p/tpl/.npmrc': '',
    'node_modules/p/node_modules/undeclared/index.js': '',
    'node_modules/p/node_modules/.bin/shim': 'not-included',
    'w/index.js': '',
    'w/.env': 'not-included',
    'w/.env.example': '',
    'w/.env.wanted': '',
    'w/.git/config': 'not-included',
    'w/sub/.npmrc': 'not-included',
  })
  await source.output('ln -s ../w node_modules/w; ln -s ../a.mjs w/out')
  const server = await shipped(source, '--include=w/.env.wanted a.mjs 2>&1')
  expect(server.report.match(/\S+(?= was left out)/g).sort()).toEqual(['w/.env', 'w/out', 'w/sub/.npmrc'])
  expect(await server.output('./app')).toBe(
    '.env,index.js,node_modules/undeclared/index.js,tpl/.env.example,tpl/.npmrc\n.env.example,.env.wanted,index.js\n',
  )
  expect(server.holds('not-included')).toBe(false)
})

test('other packages are resolved as by --install, obeying the lock file', async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const source = kept(
    registry.sandbox({ 'a.mjs': "import greet from 'greet' // @^1\nimport via from 'needs-greet'\necho(greet, via)" }),
  )
  await source.output('zx --lock --install-only a.mjs')
  registry.publish({ name: 'greet', version: '1.9.0' })
  const server = await shipped(source, '--refresh a.mjs')
  expect(await server.output('./app')).toBe('greet 1.1.0 via greet 1.1.0\n')
  expect([registry.url, source.base].filter(server.holds)).toEqual([])
})

test('the same input gives the same bytes in another folder, at another time', SLOW, async () => {
  const files = (folder) =>
    Object.entries({ ...WITH_FILE, 'data/x': '1' }).map(([name, text]) => [`${folder}/${name}`, text])
  const sandbox = project(Object.fromEntries([...files('one'), ...files('deep/two')]))
  const line = (folder) => `(cd ${folder} && zx --compile --include=data a.mjs >&2)`
  expect(
    await sandbox.output(
      `touch -d 2001-01-01 one/*; ${line('one')}; ${line('deep/two')}; cmp one/a deep/two/a && echo same`,
    ),
  ).toBe('same\n')
})

slowAfter(5, [
  ['b.mjs', './absent.mjs, imported at b.mjs:1, does not exist'],
  ['e.mjs', '#absent, imported at e.mjs:1, does not exist'],
  ['c.mjs', 'broken.mjs:2: SyntaxError'],
  ['--offline d.mjs', 'cannot install absent'],
  ['--include=nothing a.mjs', 'cannot read nothing'],
  ['--include=data a.mjs', 'the link data/out leads outside'],
  ['--include=data/out a.mjs', 'the link data/out leads outside'],
  ['--include=out a.mjs', 'one of the inputs'],
  ['--include=. a.mjs', 'one of the inputs'],
  ['--outfile=text.mjs a.mjs', 'one of the inputs'],
  ['--outfile=data a.mjs', 'is not a file'],
  ['--outfile=text.mjs/such a.mjs', 'cannot write text.mjs/such'],
  ['--base=a.mjs a.mjs', 'is not a zx executable'],
  ['a.mjs extra', 'and not extra'],
])('--compile %s is an error, and the output stays', async ([args, message]) => {
  const sandbox = project({
    ...WITH_FILE,
    'b.mjs': "import './absent.mjs'",
    'c.mjs': "import './broken.mjs'",
    'broken.mjs': '\nconst = 1',
    'd.mjs': "import 'absent'",
    'e.mjs': "import '#absent'",
    'data/x': '',
    out: 'old',
  })
  expect(await sandbox.failure(`ln -s /etc/passwd data/out; zx --compile --outfile=out ${args}`)).toContain(message)
  expect([sandbox.read('out'), sandbox.read('text.mjs')]).toEqual(['old', WITH_FILE['text.mjs']])
})

slowAfter(1, [
  ['app', 'app.exe'],
  ['app.com', 'app.com'],
])('--outfile=%s for Windows writes %s', async ([outfile, written]) => {
  const sandbox = project({ 'a.mjs': '' })
  const base = readFileSync(join(sandbox.env.PATH, 'zx'))
  base.write('"os":"win32"', base.indexOf(`"os":"${process.platform}"`, base.indexOf('zx:program:slot:')))
  await sandbox.write({ base }).output(`zx --compile --base=base --outfile=${outfile} a.mjs`)
  expect(readdirSync(sandbox.cwd).sort()).toEqual(['a.mjs', written, 'base'])
})

test('a cut or altered executable says that it is damaged, also with its files unpacked', SLOW, async () => {
  const server = await shipped(project(WITH_FILE), 'a.mjs')
  await server.output('./app')
  const bytes = readFileSync(server.path('app'))
  const altered = (at) => Buffer.from(bytes).fill('#', at, at + 1)
  const damages = {
    cut: bytes.subarray(0, -1),
    'cut to zx': bytes.subarray(0, statSync(join(server.env.PATH, 'zx')).size),
    extended: Buffer.concat([bytes, Buffer.of(0)]),
    script: altered(bytes.lastIndexOf('echo(text)')),
    file: altered(bytes.lastIndexOf('carried text')),
    header: altered(bytes.indexOf('"payload":{"format"') + 1),
  }
  for (const [name, content] of Object.entries(damages)) {
    writeFileSync(server.path('app'), content)
    expect(await server.failure('./app --version'), name).toMatch(/^app: this executable is damaged: /)
  }
})

describe('unpacking', () => {
  test('happens once when many start together, and again if the files have gone', SLOW, async () => {
    const server = await shipped(project(WITH_FILE), 'a.mjs')
    expect(await server.output('for i in 1 2 3 4 5 6; do ./app & done; wait')).toBe('carried text\n'.repeat(6))
    expect(programsOf(server)).toHaveLength(1)
    expect(await server.output('rm ~/.cache/zx/v1/programs/*/app/a.mjs; ./app')).toBe('carried text\n')
  })

  test('that is killed leaves nothing half usable', SLOW, async () => {
    const many = Array.from({ length: 2000 }, (_, at) => [`data/${at}`, `${at}`])
    const source = project({ 'a.mjs': "echo(fs.readdirSync(__dirname + '/data').length)", ...Object.fromEntries(many) })
    const server = await shipped(source, '--include=data a.mjs')
    const killer = './app & until compgen -G ~/".cache/zx/v1/programs/*"; do :; done >/dev/null; kill -KILL $!; wait'
    await server.run(killer)
    expect(await server.output('./app')).toBe('2000\n')
  })

  test("falls back to a private temporary folder, and never to another user's", async () => {
    const server = await shipped(project(WITH_FILE), 'a.mjs')
    const shelf = join(server.env.TMPDIR, `zx-programs-${process.getuid()}`)
    expect(await server.output('HOME=/dev/null ./app')).toBe('carried text\n')
    expect(statSync(shelf).mode & 0o777).toBe(0o700)
    const planted = join(shelf, readdirSync(shelf)[0], 'app/text.mjs')
    chmodSync(shelf, 0o777)
    writeFileSync(planted, "export default 'planted'")
    expect(await server.output('HOME=/dev/null ./app')).toBe('carried text\n')
    expect([readdirSync(server.env.TMPDIR).length, existsSync(planted)]).toEqual([1, true])
    expect(await server.failure('HOME=/dev/null TMPDIR=/dev/null ./app')).toContain('Set ZX_CACHE_DIR or TMPDIR')
  })
})
