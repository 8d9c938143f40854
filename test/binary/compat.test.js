import { expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'

/** Prints the mode that it runs in, as far as it can tell. */
const PROBE = `const isOld = $.quote('') === ''
console.log(isOld ? (argv._.length > 0 ? '4-6' : 7) : process.argv.length === 2 ? 'node' : $.sync({ nothrow: true })\`test -c /dev/stdin\`.ok ? 'none' : 8)`
const modeOf = async (files, line = 'zx a.mjs') =>
  (await new Sandbox({ 'a.mjs': PROBE, ...files }).run(`${line} </dev/null`)).stdout.trim()

test.for([
  ['#!/usr/bin/env zx', '7'],
  ['#!/usr/bin/env -S npx zx@5.3.0', '4-6'],
  ['#!/usr/bin/env -S npx --package=zx@^8.1 zx', '8'],
  ['#!/usr/bin/env -S npx -y zx@latest', 'none'],
  ['#!/usr/bin/env -S node_modules/.bin/zx --quiet', '7'],
  ['// node', '7'],
])('in a project on zx 7, %s means %s', async ([line, mode]) => {
  const files = { 'a.mjs': `${line}\n${PROBE}`, 'package.json': '{ "dependencies": { "zx": "^7.1" } }' }
  expect(await modeOf(files)).toBe(mode)
})

test.for([
  ['~6.2.0', '4-6'],
  ['7.x', '7'],
  ['>=6 <8', '7'],
  ['^5 || ^7', '7'],
  ['>=7', 'none'],
  ['^7 || ^8', 'none'],
  ['^8.1.0', 'none'],
  ['workspace:*', 'none'],
])('a project that asks for zx %s means %s', async ([range, mode]) => {
  expect(await modeOf({ 'package.json': JSON.stringify({ devDependencies: { zx: range } }) })).toBe(mode)
})

test('only the nearest package.json counts, and a flag or its variable wins', async () => {
  const files = {
    'package.json': '{ "dependencies": { "zx": "7" } }',
    'web/package.json': '{}',
    'web/a.mjs': PROBE,
    'bin/a.mjs': PROBE,
  }
  const lines = ['zx web/a.mjs', 'zx bin/a.mjs', 'zx --compat=none a.mjs', 'ZX_COMPAT=node zx a.mjs']
  expect(await Promise.all(lines.map((line) => modeOf(files, line)))).toEqual(['none', '7', 'none', 'node'])
  expect(await new Sandbox().failure('zx --compat=3 -e 1')).toContain('takes one of 4 5 6 7 8 node none')
})

test('an old script keeps the mended faults', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      '$.verbose = false; await $`: "x ${"$(touch hit)"}"`; console.log(fs.existsSync("hit"), await $`exit 3`.pipe($`cat`).exitCode)',
  })
  expect(await sandbox.output('zx --compat=5 a.mjs')).toBe('false 3\n')
})

const NAMES = {
  'a.ts': "import { own } from './lib/b'\nconsole.log(process.argv.slice(2), own(), own(), path.basename(__dirname))",
  'lib/b.ts':
    "export const own = (): string => `${path.basename(__dirname)} ${path.basename(__filename)} ${require('./c.json')}`",
  'lib/c.json': '"inner"',
  'c.json': '"outer"',
}

test('with --compat=node, the arguments and each file are as under Node', async () => {
  const sandbox = new Sandbox({
    ...NAMES,
    'main.ts': "import './other'\nconsole.log(require.main === module)",
    'other.ts': 'export {}; console.log(require.main === module)',
  })
  expect(await sandbox.run('zx --compat=node a.ts x -- y; zx --compat=node main.ts')).toEqual({
    code: 0,
    stdout: "[ 'x', '--', 'y' ] lib b.ts inner lib b.ts inner work\nfalse\ntrue\n",
    stderr: '',
  })
})

test("without it they are the main script's, with one warning", async () => {
  const { stdout, stderr } = await new Sandbox(NAMES).run('zx a.ts')
  expect(stdout).toContain('work a.ts outer work a.ts outer work')
  expect(stderr).toMatch(/^zx: warning: __dirname is the main script's.*--compat=node.*\n +at .*lib.b\.ts\n$/)
})

test('under the name yzx, values and the echo are as in zx 4', async () => {
  const sandbox = new Sandbox({ 'a.mjs': "await YZX()`printf '[%s]' a ${''} b; echo warned >&2`" })
  expect(await sandbox.run('yzx a.mjs')).toEqual({
    code: 0,
    stdout: "$ printf '[%s]' a  b; echo warned >&2\n[a][b]",
    stderr: 'warned\n',
  })
})

test('a file block has a final newline, except under the name mzx', async () => {
  const sandbox = new Sandbox({ 'a.md': '```text title="./note"\none\n```\n' })
  const line = 'zx --recipe a.md; cat note; mzx run a.md; cat note; mzx compile a.md > a.mjs; zx a.mjs; cat note'
  expect(await sandbox.output(line)).toBe('one\noneone')
})

test('escaped braces in a shell block are a shell variable', async () => {
  const block = `${String.raw`v=shell; echo $\{v\} \$\{v\} $\{UNSET:-$\{v\}\}/x $\{UNSET:-`}\${own}${String.raw`\} '\{\}' > out; echo aab | sed 's/a\{2\}//' >> out`}`
  const sandbox = new Sandbox({ 'a.md': `~~~js\nconst own = 'js', v = 'wrong'\n~~~\n~~~sh\n${block}\n~~~\n` })
  expect(await sandbox.output('zx a.md; cat out')).toBe('shell shell shell/x js \\{\\}\nb\n')
})
