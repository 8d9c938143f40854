// A compiled program does what its script does, or --compile has said what is missing and which flag adds it.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { kept, project, shipped } from '../support/compiling.js'
import { serveRegistry } from '../support/registry.js'
import { SLOW, slowAfter } from '../support/slow.js'

const json = JSON.stringify
const installed = (name, index, manifest, others = {}) => ({
  [`node_modules/${name}/package.json`]: json({ name, version: '1.0.0', ...manifest }),
  [`node_modules/${name}/index.js`]: index,
  ...Object.fromEntries(Object.entries(others).map(([file, text]) => [`node_modules/${name}/${file}`, text])),
})
const LIBRARY = { 'a.mjs': "import './lib.mjs'\n", 'lib.mjs': '' }
const script = (text, files) => ({ ...files, 'a.mjs': `${files?.['a.mjs'] ?? ''}${text}` })
const CONF = { 'data/conf': 'port=80' }
const MANIFEST = { 'package.json': json({ name: 'ops', version: '3.1.0', description: 'Tools' }) }
const TOOL = installed('tool', '', { bin: { shout: 'cli.sh' } }, { 'cli.sh': '#!/bin/sh\necho shouted' })
const WITH_TOOL =
  'chmod +x node_modules/tool/cli.sh; mkdir node_modules/.bin; ln -s ../tool/cli.sh node_modules/.bin/shout'

/** `advised` lists the flags that the warnings must name. With those, there is no warning left. */
const PROGRAMS = {
  'a file in a command': {
    files: script('echo(await $`cat ${__dirname}/data/conf | cat`)', CONF),
    advised: ['--include=data/conf'],
  },
  'a workspace package with a tsconfig.json that extends another': {
    files: script("import { port } from 'lib'\necho(port)", {
      'base.json': json({ compilerOptions: { target: 'es2020', paths: { '~/*': ['./shared/*'] } } }),
      'shared/base.ts':
        "import outer from 'outer'\nexport class Base { constructor() { Object.assign(this, { port: outer }) } }",
      'lib/package.json': json({ name: 'lib', exports: './index.ts' }),
      'lib/tsconfig.json': json({ extends: '../base.json' }),
      'lib/index.ts':
        "import { Base } from '~/base'\nclass Own extends Base { port!: string }\nexport const { port } = new Own()",
      ...installed(
        'outer',
        "module.exports = require('./parts/' + 'one')",
        {},
        { 'parts/one.js': "module.exports = require('hoisted')" },
      ),
      ...installed('hoisted', "module.exports = 'hoisted'"),
    }),
    before: 'ln -s ../lib node_modules/lib',
  },
  'a folder of steps': {
    files: script("for (const name of ['one']) await import(`./steps/${name}.mjs`)", {
      'steps/one.mjs': "import shout from 'shout'\nimport text from '../text.mjs'\necho(shout(text))",
      'text.mjs': "export default 'one'",
      ...installed('shout', 'module.exports = (text) => text.toUpperCase()'),
    }),
    advised: ['--include=steps'],
  },
  'a file by path.join': {
    files: script("echo(fs.readFileSync(path.join(import.meta.dirname, 'data', 'conf'), 'utf8'))", CONF),
    advised: ['--include=data/conf'],
  },
  'a name with spaces': {
    files: script('echo(fs.readFileSync(`${__dirname}/my data/a b`, "utf8"))', { 'my data/a b': 'x' }),
    advised: ['--include=my data/a b'],
  },
  'a root that another module exports': {
    files: script("import { ROOT } from './lib/paths.mjs'\necho(fs.readdirSync(ROOT + '/data'))", {
      ...CONF,
      'lib/paths.mjs':
        "import { fileURLToPath as toPath } from 'node:url'\nexport const ROOT = toPath(new URL('..', import.meta.url))",
    }),
    advised: ['--include=data'],
  },
  'a helper for paths': {
    files: script(
      "const here = (...names) => path.resolve(__dirname, ...names)\necho(fs.readFileSync(here('data', 'conf'), 'utf8'))",
      CONF,
    ),
    advised: ['--include=data'],
  },
  'a file after cd()': {
    files: script('cd(__dirname)\necho(await $`cat data/conf`)', CONF),
    advised: ['--include=data'],
  },
  'a file by a pattern': {
    files: script("echo(fs.readFileSync(`${__dirname}/${argv.env ?? 'live'}.json`, 'utf8'))", {
      'live.json': '1',
      ...MANIFEST,
    }),
    advised: ['--include=live.json'],
  },
  'a default for a setting': {
    files: script('const folder = argv.dir ?? `${__dirname}/data`\necho(await $`ls ${folder}`)', CONF),
    advised: ['--include=data'],
  },
  'a file that is only written': {
    files: script("fs.writeFileSync(`${__dirname}/last.log`, '')\necho('ok')", { 'last.log': 'old' }),
  },
  'a __dirname that is a parameter': {
    files: script("const list = (__dirname) => `${__dirname}/data`\necho(list('x').length)", CONF),
  },
  'a worker and a module by whole paths': {
    files: script(
      "import { Worker } from 'node:worker_threads'\nawait import(path.join(__dirname, 'one.mjs'))\nnew Worker(`${__dirname}/two.cjs`)",
      { 'one.mjs': "echo('one')", 'two.cjs': "console.log(require('p'))", ...installed('p', "module.exports = 'p'") },
    ),
  },
  'a field that package.json keeps': {
    files: script('const { version } = await fs.readJson(`${__dirname}/package.json`)\necho(version)', {
      ...MANIFEST,
      ...LIBRARY,
    }),
  },
  'a field that package.json loses': {
    files: script(
      "const own = JSON.parse(fs.readFileSync(new URL('package.json', import.meta.url)))\necho(own.description)",
      { ...MANIFEST, ...LIBRARY },
    ),
    advised: ['--include=package.json'],
  },
  "a lone script's package.json": {
    files: script('echo(fs.readJsonSync(`${__dirname}/package.json`).version)', MANIFEST),
    advised: ['--include=package.json'],
  },
  'a development dependency': {
    files: script('// Not unused.\necho(await $({ preferLocal: true })`shout`)', {
      'package.json': json({ devDependencies: { tool: '1', unused: '1' } }),
      ...TOOL,
      ...installed('unused', ''),
    }),
    before: WITH_TOOL,
    advised: ['--include=node_modules/tool'],
  },
  'a program by its path': {
    files: script('echo(await $`${__dirname}/node_modules/.bin/shout`)', TOOL),
    before: WITH_TOOL,
    advised: ['--include=node_modules/.bin/shout'],
  },
  "packages with programs of the system's names": {
    files: script("import 'outer'\necho(await $`ls -d /`, await $`printenv NONE || echo unset`)", {
      ...installed('outer', '', { dependencies: { inner: '1' }, bin: { ls: 'cli' } }, { cli: '#!/bin/sh\necho outer' }),
      ...installed('inner', '', { bin: { printenv: 'cli' } }, { cli: '#!/bin/sh\necho inner' }),
    }),
    before: 'chmod +x node_modules/*/cli',
  },
  "Node's parser of arguments": {
    files: script("import util from 'node:util'\necho(util.parseArgs({ allowPositionals: true }).positionals)"),
    advised: ['--compat=node'],
    flags: '--compat=node',
  },
  "Node's parser with zx's arguments": {
    files: script(
      "import { parseArgs } from 'node:util'\necho(parseArgs({ args: process.argv.slice(3) }).positionals.length)",
    ),
  },
  'an installed program': {
    files: {
      ...installed('cli', "console.log(require('helper'), require('./package.json').description)", {
        description: 'A tool',
      }),
      ...installed('helper', "try { require('absent') } catch {}\nmodule.exports = 'helper'"),
    },
    main: 'node_modules/cli/index.js',
  },
  'the tests for the main script': {
    files: script(`import { realpathSync } from 'node:fs'
      import { fileURLToPath, pathToFileURL } from 'node:url'
      const [, given] = process.argv
      console.log(import.meta.main, given === fileURLToPath(import.meta.url), pathToFileURL(realpathSync(given)).href === import.meta.url)`),
    flags: '--compat=node',
    always: '--compat=node',
  },
  'the test for the main script in CommonJS': {
    files: { 'a.cjs': 'console.log(require.main === module, require.resolve(process.argv[2]) === __filename)' },
    main: 'a.cjs',
  },
}

slowAfter(3, Object.entries(PROGRAMS))(
  '%s',
  async ([, { files, main = 'a.mjs', before = '', advised = [], flags = '', always = '' }]) => {
    const source = project(files)
    const expected = await source.output(`${before}\nzx ${flags} ${main}`)
    expect(expected).not.toBe('')
    if (advised.length > 0) {
      const said = await source.output(`zx --compile --outfile=../first ${main} 2>&1`)
      expect(said.match(/--(include|compat)=.*/g)).toEqual(advised)
    }
    const server = await shipped(source, `${always} ${advised.map((flag) => `'${flag}'`).join(' ')} ${main} 2>&1`)
    expect(server.report).not.toContain('warning')
    expect(await server.output('./app')).toBe(expected)
    expect(server.holds(source.base.split('/').at(-1))).toBe(false)
  },
)

test('a script that enters its folder is told that the folder is not carried', SLOW, async () => {
  const said = await project(script('await $({ cwd: __dirname })`make`', { Makefile: '' })).output(
    'zx --compile a.mjs 2>&1',
  )
  expect(said).toMatch(/a.mjs:1 uses the script's folder, which is carried without Makefile.*--include/)
})

test('code in an included folder is fetched for only if the script loads it', SLOW, async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const files = {
    'a.mjs': "import other from 'other'\nawait import(`./plugins/${argv._[0]}.mjs`)\necho(other)",
    'plugins/one.mjs': "import greet from 'greet' // @^1\necho(greet)",
    'public/page.js': "import 'react'\nimport '/js/menu.js'",
  }
  const server = await shipped(kept(registry.sandbox(files)), '--quiet --include=plugins --include=public a.mjs 2>&1')
  expect(server.report).not.toContain('warning')
  expect(await server.output('./app one')).toBe('greet 1.1.0\nother 1.0.0\n')
  expect(registry.requests).not.toContain('/react')
})

test('an addon for another Node is named, unless its package has one that fits', SLOW, async () => {
  const addon = (abi) => `\x7fELF node_register_module_v${abi}`
  const source = project({
    'a.mjs': "import 'old'\nimport 'both'",
    ...installed('old', '', {}, { 'a.node': addon(115) }),
    ...installed('both', '', {}, { 'a.node': addon(115), 'b.node': '\x7fELF napi_register_module_v1' }),
  })
  expect((await source.output('zx --compile a.mjs 2>&1')).match(/warning.*/g)).toEqual([
    expect.stringMatching(/node_modules\/old\/a.node was built for another Node \(ABI 115\).*--allow-scripts=old/),
  ])
})

test("a linked package and an addon's build leave no path of this machine", SLOW, async () => {
  const source = project({
    'private-name/own/a.mjs': "import text from 'lib'\necho(text)",
    'private-name/lib/index.js': "module.exports = 'linked'",
    'private-name/lib/build/config.gypi': 'private-name',
    'private-name/lib/build/Release/.deps/a.d': 'private-name',
  })
  await source.output('cd private-name/own; mkdir node_modules; ln -s "$PWD/../lib" node_modules/lib')
  const server = await shipped(source, 'private-name/own/a.mjs')
  expect([await server.output('./app'), server.holds('private-name'), server.holds('own/a.mjs')]).toEqual([
    'linked\n',
    false,
    false,
  ])
})

describe('a program starts itself again from process.argv', () => {
  const RESTART = `if (process.env.AGAIN) echo(VERSION, JSON.stringify(argv._))
    else {
      if (fs.existsSync('next')) fs.renameSync('next', 'app')
      echo(await $\`env AGAIN=1 HOME=\${tmpdir()} \${process.argv}\`)
    }`
  slowAfter(1, [
    ['--compat=node', LIBRARY],
    ['--compat=node', {}],
    ['', LIBRARY],
    ['', {}],
  ])('with %j and %j, as its new version', async ([flags, files]) => {
    const source = project({
      ...script(`const VERSION = 1\n${RESTART}`, files),
      'next/src/a.mjs': `import '../new.mjs'\nconst VERSION = 2\n${RESTART}`,
      'next/new.mjs': '',
    })
    await source.output(`zx --compile --outfile=../next ${flags} next/src/a.mjs`)
    const server = await shipped(source, `${flags} a.mjs`)
    expect(await server.output('./app install')).toBe('1 ["install"]\n')
    server.write({ next: readFileSync(join(source.base, 'next')) })
    expect(await server.output('/bin/chmod +x next; ./app install')).toBe('2 ["install"]\n')
  })
})

describe('the unpacked files', () => {
  const unpacked = (server) => {
    const shelf = join(server.env.HOME, '.cache/zx/v1/programs')
    return join(shelf, readdirSync(shelf)[0], 'app')
  }

  slowAfter(1, [[1], [300]])(
    'come back when one of %i is swept, beside what the program has written',
    async ([count]) => {
      const many = Array.from({ length: count }, (_, at) => [`data/${at % 3}/${at}`, 'x'])
      const text =
        "cd(__dirname)\nfs.appendFileSync('runs', '+')\necho(fs.readFileSync('runs'), (fs.statSync('data/0/0').mode & 0o777).toString(8))"
      const server = await shipped(project(script(text, Object.fromEntries(many))), '--include=data a.mjs')
      expect(await server.output('umask 077; ./app; ./app')).toBe('+ 644\n++ 644\n')
      expect(await server.output(`rm ${unpacked(server)}/data/0/0; ./app`)).toBe('+++ 644\n')
    },
  )

  slowAfter(1, [[LIBRARY], [{}]])('find no package above them, with %j', async ([files]) => {
    const text = "import YAML from 'yaml'\necho(typeof YAML.parse)"
    const optional =
      "\nfor (const load of [(name) => import(name), async (name) => require(name)]) echo(await load('extra').catch(() => 'none'))"
    const server = await shipped(project(script(files === LIBRARY ? text + optional : text, files)), 'a.mjs')
    server.write({ '../node_modules/yaml/index.js': '', '../node_modules/extra/index.js': '' })
    expect(await server.output('./app')).toBe(files === LIBRARY ? 'function\nnone\nnone\n' : 'function\n')
  })
})

test('--outfile makes its folder, and the program advises no flag', async () => {
  const source = project({ 'a.mjs': "await import(argv._[0] ?? 'node:os')\nJSON.parse(await $`echo 1`)" })
  await source.output('zx --compile --outfile=out/bin/app a.mjs')
  for (const line of ['out/bin/app absent', 'ZX_DRY_RUN=1 out/bin/app', 'ZX_READ_ONLY=ls ZX_GRACE=never out/bin/app'])
    expect(await source.failure(line), line).not.toMatch(/ --\w/)
})
