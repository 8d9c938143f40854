// A script means here what it means under the tool that it was written for.
import { describe, expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { project, shipped } from '../support/compiling.js'
import { IS_NATIVE, Sandbox } from '../support/sandbox.js'
import { SLOW, slowAfter } from '../support/slow.js'

const json = JSON.stringify
const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')
const TOOLS = { NODE: process.execPath, TSC: fromRoot('node_modules/typescript/bin/tsc') }

describe('the modes', () => {
  const SHOW = "console.log($.verbose ? 'old' : 'new', process.argv.length === 2 ? 'node' : 'zx')"
  const seven = { 'package.json': json({ devDependencies: { zx: '^7' } }) }
  const member = { 'app/package.json': json({ name: 'app' }) }
  const installed = (version) => ({ 'node_modules/zx/package.json': json({ name: 'zx', version }) })
  test.for([
    ['#!/usr/bin/env tsx', '', seven, 'old node'],
    ['#!/usr/bin/node', '', seven, 'old node'],
    ['#!/usr/bin/env ts-node-esm', '', {}, 'new node'],
    ['#!/usr/bin/env bun', '', {}, 'new node'],
    ['#!/usr/bin/env esno', '', {}, 'new node'],
    ['', '--compat=7,node', {}, 'old node'],
    ['', '--compat=node', seven, 'new node'],
    ['', '', { ...member, 'package.json': json({ workspaces: ['app'], dependencies: { zx: '7' } }) }, 'old zx'],
    ['', '', { ...member, ...seven }, 'new zx'],
    ['', '', { ...member, ...seven, ...installed('7.2.3') }, 'old zx'],
    ['', '', { 'package.json': json({ dependencies: { zx: '>=6' } }), ...installed('7.2.3') }, 'old zx'],
    ['', '', { ...seven, ...installed('8.8.5') }, 'new zx'],
    ...['catalog:', 'catalog:tools'].map((zx) => [
      '',
      '',
      {
        'app/package.json': json({ dependencies: { zx } }),
        'pnpm-workspace.yaml': `packages: [app]\n${zx === 'catalog:' ? 'catalog: { zx: ^7 }' : 'catalogs: { tools: { zx: ^7 } }'}`,
      },
      'old zx',
    ]),
  ])('with %j, %j and %j are "%s"', async ([shebang, flag, files, modes]) => {
    const sandbox = new Sandbox({ ...files, 'app/a.mjs': `${shebang}\n${SHOW}` })
    expect(await sandbox.output(`zx ${flag} app/a.mjs`)).toBe(`${modes}\n`)
  })

  test('two versions are refused', async () => {
    expect(await new Sandbox().failure('zx --compat=6,7 -e 1')).toContain('a version and node as in 7,node')
  })

  test.for([
    ['{}', 'console.log(require.main === module, typeof this)'],
    ['{}', "import { EOL } from 'node:os'\nconsole.log(typeof EOL, typeof this)"],
    ['{ "type": "module" }', 'console.log(typeof this)'],
  ])('a Node script with no extension has the format that Node gives it, under %s: %s', async ([manifest, text]) => {
    const sandbox = new Sandbox({ 'package.json': manifest, tool: `#!/usr/bin/env node\n${text}` }, TOOLS)
    expect(await sandbox.output('zx tool')).toBe(await sandbox.output('"$NODE" tool'))
  })

  test.for([
    ['a.ts', "import 'node:os'\nif (require.main === module) echo(1)", '--compat=node'],
    ['a.mjs', "import { parseArgs } from 'node:util'\nparseArgs()", '--compat=node'],
    ['a.mjs', "import './lib/b.mjs'", '--compat=node'],
    ['a.mjs', "await (await fetch('data:,x')).buffer()", '--compat=7'],
    ['a.mjs', 'const p = $`true`\nawait p\nawait p.kill()', '--compat=7'],
  ])('the failure of %s, %j, names the mode that mends it', async ([name, text, flag]) => {
    const sandbox = new Sandbox({ [name]: text, 'lib/b.mjs': "require('./c.cjs')", 'lib/c.cjs': '' })
    expect(await sandbox.failure(`zx ${name}`)).toContain(`run it with ${flag}.`)
    await sandbox.output(`zx ${flag} ${name}`)
  })

  test.for(['absent', `-e "require('zx').$.sync({ cwd: 1 })([])"`, `-e "require('zx').YAML.parse('[')"`])(
    "Node's report for %s quotes none of zx's source",
    async (args) => {
      const sandbox = new Sandbox({ 'a.mjs': 'echo(process.execPath)' })
      const { stderr: report } = await sandbox.run(`"$(zx a.mjs)" ${args.replace('$.', '\\$.')}`)
      expect(report).not.toMatch(/^zx:\w+:\d+$/m)
      expect(report).toMatch(/Error/)
    },
  )
})

describe('TypeScript means what tsc says', () => {
  const METADATA =
    "Object.assign(Reflect, { metadata: (key: string, type: any) => () => { if (key === 'design:type') console.log(type?.name) } })\nconst Column = (..._: unknown[]): void => {}"
  const OLD = {
    'node_modules/old/index.js':
      "Object.defineProperty(exports, '__esModule', { value: true })\nexports.default = () => {}",
    'node_modules/call/index.js': 'module.exports = () => 1',
  }
  const PROJECTS = {
    'enums and metadata through imports': [
      { module: 'nodenext', strict: true, experimentalDecorators: true, emitDecoratorMetadata: true },
      'module',
      {
        'types.ts': "export enum Stage { Live = 'live' }\nexport class Owner {}",
        'shapes.ts': 'export interface Config { port: number }\nexport type Names = string[]',
        'a.ts': `import { Owner, Stage } from './types.js'\nimport { Config, Names } from './shapes.js'\nenum Target { Main = Stage.Live }\n${METADATA}
          class Row { @Column a!: Stage; @Column b!: Config; @Column c!: Names; @Column d!: Owner; @Column e!: string | null; @Column f!: Date }
          console.log(Target)`,
      },
    ],
    verbatimModuleSyntax: [
      { module: 'nodenext', verbatimModuleSyntax: true },
      'module',
      {
        'one.ts': "console.log('one')\nexport class One {}",
        'two.ts': "console.log('two')\nexport type Two = 2",
        'three.ts': "console.log('three')\nexport type Three = 3",
        'a.ts':
          "import { One } from './one.js'\nimport { type Two } from './two.js'\nimport type { Three } from './three.js'\nconsole.log('main')",
      },
    ],
    'a const enum of a declaration file': [
      { module: 'nodenext' },
      'module',
      {
        'levels.d.ts': 'export declare const enum Level { Low = 3, High }',
        'a.ts': "import { Level } from './levels.js'\nconsole.log(Level.High)",
      },
    ],
    ...Object.fromEntries(
      ['commonjs', 'node16'].map((module) => [
        `a project with the module ${module}`,
        [
          { module, esModuleInterop: true },
          'commonjs',
          {
            ...OLD,
            'config.ts': 'export default process.env.MODE',
            'a.ts':
              "process.env.MODE = 'live'\nimport mode from './config'\nimport old from 'old'\nconsole.log(mode, typeof old, require.main === module)\nimport('./config.js').then((config) => console.log(typeof config.default))",
          },
        ],
      ]),
    ),
    'a project without esModuleInterop': [
      { module: 'commonjs' },
      'commonjs',
      { ...OLD, 'a.ts': "import * as call from 'call'\nconsole.log(call())" },
    ],
  }
  slowAfter(1, Object.entries(PROJECTS))('for %s, also when compiled', async ([, [options, type, files]]) => {
    const compilerOptions = { target: 'es2022', lib: ['es2022'], outDir: 'out', noCheck: true, ...options }
    const source = project(
      { ...files, 'package.json': json({ type }), 'tsconfig.json': json({ compilerOptions }) },
      TOOLS,
    )
    const expected = await source.output('"$NODE" "$TSC"; "$NODE" out/a.js')
    expect(await source.output('rm -r out; zx --compat=node a.ts')).toBe(expected)
    expect(await (await shipped(source, '--compat=node a.ts')).output('./app')).toBe(expected)
  })

  test('a translation follows a change in the file that it has looked into', SLOW, async () => {
    const sandbox = new Sandbox({
      'b.d.ts': 'export const enum B { One = 1 }',
      'a.ts': "import { B } from './b'\necho(B.One)",
    })
    expect(await sandbox.output("zx a.ts; echo 'export const enum B { One = 2 }' >b.d.ts; zx a.ts")).toBe('1\n2\n')
  })

  test('a main script with a top-level await keeps its CommonJS project in ES modules', async () => {
    const files = {
      'tsconfig.json': json({ compilerOptions: { module: 'commonjs' } }),
      'b.ts': 'export default 1',
      'a.ts': "import b from './b'\nconsole.log(await b)",
    }
    expect(await new Sandbox(files).output('zx --compat=node a.ts')).toBe('1\n')
  })

  test('paths hold for JavaScript under allowJs, and come from the bases that exist, in UTF-16 too', async () => {
    const files = {
      'tsconfig.json': utf16(json({ extends: ['@absent/base', './config/base'] })),
      'config/base.json': utf16(
        json({ extends: 'absent', compilerOptions: { allowJs: true, paths: { '~/*': ['../lib/*'] } } }),
      ),
      'lib/name.js': "export default 'found'",
      'a.mjs': "import name from '~/name'\necho(name)",
    }
    const source = project(files)
    expect(await source.output('zx a.mjs')).toBe('found\n')
    expect(await (await shipped(source, 'a.mjs')).output('./app')).toBe('found\n')
  })
})

describe('files as people save them', () => {
  test('package.json and imported JSON may be UTF-16', async () => {
    const sandbox = new Sandbox({
      'package.json': utf16(json({ type: 'module', imports: { '#b': './b.js' }, dependencies: { zx: '7' } })),
      'data.json': utf16('{ "port": 80 }'),
      'b.js': 'export default typeof this',
      'c.cjs': "module.exports = require('./data.json').port + require('p')",
      'node_modules/p/index.js': 'module.exports = 1',
      'a.js': `import b from './b.js'\nimport again from '#b'\nimport c from './c.cjs'\nimport p from 'p'\nimport 'yaml'
        import data from './data.json' with { type: 'json' }\necho(b, again, c, p, data.port, $.verbose)`,
    })
    expect(await sandbox.output('zx a.js')).toBe('undefined undefined 81 1 80 true\n')
  })

  test.for(['package.json', 'tsconfig.json', 'data.json'])('%s has the limit of size', async (name) => {
    const sandbox = new Sandbox({ 'a.ts': "import data from './data.json'\nclass A { a = data }", 'data.json': '1' })
    expect(await sandbox.failure(`truncate -s 65M ${name}; zx a.ts`)).toContain(
      `${name} is larger than the limit of 64 MiB`,
    )
  })

  test.for([
    ['\uFEFFA=1\r\n\uFEFFB=2\r\n', ''],
    ['A\u00A0=\u00A01\n\u00A0\nexport\u00A0B="2"\u00A0# note', ''],
    ['A=1\nHOME\nexport A\n\nalone\nB=2', ''],
    ['A=1\nwrapped\nB=2', '.env:2'],
    ['B=2\nA=1\nd3JhcA==', '.env:3'],
  ])('the env file %j is read, with a warning at %j', async ([text, place]) => {
    const { stdout, stderr } = await new Sandbox({ '.env': text }).run(
      "zx --env=.env -e 'echo(process.env.A, process.env.B)'",
    )
    expect([stdout, /\.env:\d/.exec(stderr)?.[0] ?? stderr]).toEqual(['1 2\n', place])
    expect(stderr).not.toMatch(/wrapped|d3Jh/)
  })

  test('a block right under a line of HTML runs, unless it is in a comment', async () => {
    const block = (text, indent = '') => ['```js', '', `echo('${text}')`, '```'].map((line) => indent + line).join('\n')
    const text = `<details><summary>First</summary>\n${block('one')}\n</details>\n${block('two')}\n\n<!--\n${block('no')}\n-->\n\n- <div>\n${block('three', '  ')}\n`
    expect(await new Sandbox({ 'a.md': text }).output('zx a.md')).toBe('one\ntwo\nthree\n')
  })
})

describe('the engine', () => {
  const run = (text, line = 'zx a.mjs') => new Sandbox({ 'a.mjs': text }).run(line)

  test('a command that is awaited itself outlives its reader, and one whose loop was left does not', async () => {
    const { stdout } =
      await run(`const build = $\`echo started; until [ -e left ]; do sleep 0.02; done; sleep 0.1; echo more\`
      const [output] = await Promise.all([build, build.pipe\`grep -q started; exec <&-; touch left\`])
      const endless = $\`yes\`
      for await (const line of endless) break
      await sleep(50)
      echo(output.lines(), (await endless).ok)`)
    expect(stdout).toBe('started,more true\n')
  })

  test('a loop over ignored output gets no lines, and still the failure', async () => {
    const { stdout } = await run(
      "try { for await (const line of $({ stdio: 'ignore' })`echo a; exit 3`) echo(line) } catch (error) { echo(error.exitCode) }",
    )
    expect(stdout).toBe('3\n')
  })

  test.for([
    ["const { prompt } = { prompt: '> ' }", '$', 'a b', false],
    ['function ask(prompt) { return prompt }', '$', 'a b', false],
    ["if (argv.ask) await confirm('Go?')", '$', 'a a', true],
    ["if (argv.ask) await confirm('Go?')", '$.sync', 'a a', true],
  ])('after %j, two commands of %s read %j', async ([before, tag, lines, isWarned]) => {
    const read = `await ${tag}\`read x; echo $x\``
    const { stdout, stderr } = await run(`${before}\necho(${read}, ${read})`, "printf 'a\\nb\\n' | zx a.mjs")
    expect([stdout, stderr.includes('$({ input })')]).toEqual([`${lines}\n`, isWarned])
  })

  test('commands that leave their copies of stdin alone get no warning', async () => {
    const { stderr } = await run(
      `await $\`true\`\nawait $\`true\`\n${IS_NATIVE ? 'if (argv.ask)' : ''} await stdin()`,
      'echo a | zx a.mjs',
    )
    expect(stderr).toBe('')
  })

  test.for([
    ['~/app', true],
    ['logs/*.gz', true],
    ['a.{js,ts}', true],
    ['http://127.0.0.1/?a=*', false],
    ['select * from t', false],
  ])('the value %j in a nested shell is pointed out: %j', async ([value, isWarned]) => {
    const { stdout, stderr } = await run(`echo(await $\`sh -c "echo "\${${json(value)}}\`)`)
    expect([stdout, stderr.includes('$.raw')]).toEqual([`${value}\n`, isWarned])
  })

  test('FORCE_COLOR that a script sets is for its commands', async () => {
    const { stdout } = await run("process.env.FORCE_COLOR = '3'\necho(chalk.red('x'), await $`printenv FORCE_COLOR`)")
    expect(stdout).toBe('x 3\n')
  })

  test('a sync command has the priority that the script has by then', async () => {
    const { stdout } = await run('$.sync`true`\nos.setPriority(17)\necho($.sync`nice`, await $`nice`)')
    expect(stdout).toBe('17 17\n')
  })

  test("a direct start is not used for a bash that changes its commands' priority", async () => {
    const sandbox = new Sandbox({
      'own/bash': '#!/bin/sh\nexec nice -n 19 /bin/bash "$@"',
      'a.mjs': 'for (let i = 0; i < 5; i++) echo(await $`nice`)',
    })
    expect(await sandbox.output('chmod +x own/bash; zx --shell=$PWD/own/bash a.mjs')).toBe('19\n'.repeat(5))
  })

  describe.runIf(process.getuid() === 0)('as root', () => {
    test('a plain command has the user that bash would give it', async () => {
      const { stdout } = await run(
        'cd("/")\nfor (let i = 0; i < 4; i++) await $`id -u`\nprocess.seteuid(65534)\necho(await $`id -u`, await $`id -u; true`)',
      )
      expect(stdout).toBe('0 0\n')
    })

    test.runIf(IS_NATIVE)('a timeout ends a daemon that has changed its user, without CAP_SYS_RESOURCE', async () => {
      const { stdout } = await run(
        `const daemon = 'setsid setpriv --reuid=65534 sleep 600 >/dev/null 2>&1 & echo $!'
        const command = $({ nothrow: true })\`(\${$.raw(daemon)}); sleep 600\`
        for await (const line of command) await sleep(200).then(() => command.timeout(1))
        const pid = (await command).stdout.trim()
        echo(await $\`grep -s '^State:.[RS]' /proc/\${pid}/status && kill \${pid} || echo ended\`)`,
        'setpriv --bounding-set=-sys_resource zx a.mjs',
      )
      expect(stdout).toBe('ended\n')
    })
  })

  test('text that is too long for a string is an error that names the limit', SLOW, async () => {
    const { stdout } = await run(
      `const zeros = () => $({ maxBuffer: Infinity })\`head -c 540M /dev/zero\`
      const loop = async () => { for await (const line of zeros()) echo(line.length) }
      for (const read of [() => zeros().text(), loop, stdin]) await read().catch((error) => echo(/limit is \\d+/.test(error.message)))`,
      'head -c 540M /dev/zero >big; zx a.mjs <big; rm big',
    )
    expect(stdout).toBe('true\n'.repeat(3))
  })
})

test.for([
  ['a\nb\n', 'a\nb\n'],
  ['', ''],
  ['a\n', 'end'],
])('--diff of many changes between %j and %j is a patch that applies', async ([head, tail]) => {
  const lines = (mark) =>
    head + Array.from({ length: 10_000 }, (_, at) => `${at % 2 ? mark : 'same'} ${at}\n`).join('') + tail
  const sandbox = new Sandbox({ old: lines('old'), new: lines('new') })
  sandbox.write({ 'a.md': `\`\`\`diff\n${await sandbox.output('zx --diff old new')}\`\`\`\n` })
  await sandbox.output('zx --recipe a.md')
  expect(sandbox.read('old') === lines('new')).toBe(true)
})
