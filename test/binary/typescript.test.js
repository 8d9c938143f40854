import ts from 'typescript'
import { describe, expect, test } from 'vitest'
import { serveRegistry } from '../support/registry.js'
import { IS_NATIVE, Sandbox } from '../support/sandbox.js'
import { SLOW, slowAfter } from '../support/slow.js'
import { PROGRAMS, STYLES } from '../support/typescript-programs.js'

/** What a script prints. The second run, from the cache, must print the same. */
async function run(files, line = `zx ${Object.keys(files)[0]} 2>&1`) {
  const box = new Sandbox(files)
  const first = await box.output(line)
  expect(await box.output(line)).toBe(first)
  return first
}

/** What tsc writes for a file of a project, whatever its type errors. */
function compileByTsc(text, compilerOptions = {}) {
  const json = { target: 'es2024', module: 'esnext', moduleDetection: 'force', noLib: true, types: [] }
  const { options } = ts.convertCompilerOptionsFromJson({ ...json, ...compilerOptions }, '/')
  const getSourceFile = (name, settings) => (name === '/a.ts' ? ts.createSourceFile(name, text, settings) : undefined)
  const program = ts.createProgram(['/a.ts'], options, { ...ts.createCompilerHost(options), getSourceFile })
  expect(program.getSyntacticDiagnostics().map(({ messageText }) => messageText)).toEqual([])
  let code
  program.emit(undefined, (_, content) => {
    code = content
  })
  return code
}

const tsconfig = (compilerOptions) => JSON.stringify({ compilerOptions })

describe.for(Object.keys(STYLES))('%s', (style) => {
  const expectAsTsc = async (name, line) => {
    const text = STYLES[style](PROGRAMS[name])
    const lastLine = text.split('\n').length + 1
    const source = `${text}\nconsole.log(/:(\\d+):\\d+/.exec(new Error().stack)[1] === process.env.LINE || !process.env.LINE)`
    const box = new Sandbox({ 'a.ts': source, 'package.json': '{ "type": "module" }', 'b.mjs': compileByTsc(source) })
    const expected = await box.output('zx b.mjs')
    expect(expected).toMatch(/^true$/m)
    expect(await box.output(line, { LINE: `${lastLine}` })).toBe(expected)
  }

  const options = style === 'without semicolons' ? {} : SLOW
  test.for(Object.keys(PROGRAMS))('%s: as under tsc, and on the same lines', options, (name) =>
    expectAsTsc(name, 'zx a.ts'),
  )

  slowAfter(1, Object.keys(PROGRAMS))('%s: the same by the portable compiler', (name) =>
    expectAsTsc(name, 'ZX_NATIVE=0 zx a.ts'),
  )
})

slowAfter(1, [
  { experimentalDecorators: true },
  { experimentalDecorators: true, target: 'es2020' },
  { experimentalDecorators: true, useDefineForClassFields: false },
])('classes follow %j in tsconfig.json', async (options) => {
  const source = `const note = (...args: unknown[]) => { console.log(args.length, args[1]) }
class A { set size(n: number) { console.log('set', n) } }
class B extends A { @note size = 1; empty?: string; go(@note n: number) {} }
console.log(Object.keys(new B()))`
  const box = new Sandbox({
    'a.ts': source,
    'b.mjs': compileByTsc(source, options),
    'tsconfig.json': tsconfig(options),
  })
  const expected = await box.output('zx b.mjs')
  expect(expected).toMatch(/^\d size$/m)
  expect(await box.output('zx a.ts')).toBe(expected)
})

test('a change to tsconfig.json counts for a file that is in the cache', async () => {
  const box = new Sandbox({ 'a.ts': 'class A { empty?: 1 }\necho(Object.keys(new A()).length)' })
  expect(await box.output(`zx a.ts; echo '${tsconfig({ target: 'es2020' })}' > tsconfig.json; zx a.ts`)).toBe('1\n0\n')
})

test('CommonJS and ES modules mix', async () => {
  const files = {
    'a.ts': `import { old, later } from './in/old.cts'
import { near } from './in/near'
import assigned = require('./in/assigned')
import { typed } from './in/typed'
export { typed } from './in/typed'
echo(old, await later(), near, assigned(), typed)`,
    'in/old.cts': `import { basename } from 'node:path'
export const old: string = basename(__filename)
export const later = async () => (await import('./waits.mjs')).default`,
    'in/waits.mts': 'export default await Promise.resolve("waited")',
    'in/near.ts': "import data = require('./data.json')\nexport const near = data.name",
    'in/data.json': '{ "name": "near" }',
    'in/assigned.ts': "import { sep } from 'node:path'\nexport = () => sep",
    'in/typed.ts': "import type { Stats } from 'node:fs'\nexports.typed = typeof module",
  }
  expect(await run(files)).toBe('old.cts waited near / object\n')
})

test('re-exported types are dropped, and re-exported values stay live', async () => {
  const files = {
    'a.ts': "import * as all from './index'\nall.add()\necho(Object.keys(all), all.Count, all.Thing, all.count)",
    'index.ts': `export { Host, Count, add, Deep as Renamed, default as Shape } from './values'
import { Port, Count as count } from './values.js'
export { Port, count }
export default Port
export { Loud } from './loud'
export { Declared } from './declared'
export { Options, $ } from 'zx'
export { PathLike, Stats } from 'node:fs'
export { Thing, ThingOptions, default as thing } from 'things'
export * from './deep'`,
    'values.ts': `export interface Host {}
export default interface Shape {}
export type Port = number
export let Count = 0
export function add() { Count++ }
export * from './deep'`,
    'deep.ts': 'export type Deep = 1',
    'loud.ts': 'export type Loud = 1\nthrow new Error("tsc would not import this")',
    'declared.d.ts': 'export interface Declared {}',
    'node_modules/things/index.js': 'exports.Thing = "thing"',
  }
  expect(await run(files)).toBe('$,Count,Stats,Thing,ThingOptions,add,count,thing 1 thing 1\n')
})

test("a package's variable stays live when it is re-exported beside a type", async () => {
  const counter = (name) => `export let ${name} = 0\nsetImmediate(() => ${name}++)`
  const files = {
    'a.ts':
      "import * as all from './index'\nawait new Promise(setImmediate)\necho(JSON.stringify({ ...all }), 'Type' in all)",
    'index.ts': `export { Own, Starred, Renamed, Foreign, Fixed, Type, default as Main } from 'things'
import { Own as Imported } from 'things'
export { Imported }
export { Typed } from 'workspace'`,
    'node_modules/things/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/things/index.js': `${counter('Own')}
// export * from './old.js'
export * from './star.js'
export * from './fixed.cjs'
export * from 'other'
export { inner as Renamed, inner as default } from './inner.js'`,
    'node_modules/things/old.js': 'export let Type',
    'node_modules/things/star.js': `export * from './index.js'\n${counter('Starred')}`,
    'node_modules/things/inner.js': counter('inner'),
    'node_modules/things/fixed.cjs': 'exports.Fixed = 7 // no export statement\nreturn',
    'node_modules/other/package.json': '{ "exports": "./index.mjs" }',
    'node_modules/other/index.mjs': counter('Foreign'),
    'node_modules/workspace/package.json': '{ "exports": "./index.ts" }',
    'node_modules/workspace/index.ts': counter('Typed'),
  }
  const values = { Fixed: 7, Foreign: 1, Imported: 1, Main: 1, Own: 1, Renamed: 1, Starred: 1, Typed: 1 }
  expect(await run(files)).toBe(`${JSON.stringify(values)} true\n`)
})

test("a change to a package's exports is seen through the cache", async () => {
  const files = {
    'a.ts': "import * as all from './index'\necho(all.Name)",
    'index.ts': "export { Name } from 'things'",
    'node_modules/things/package.json': '{ "exports": "./index.mjs" }',
    'node_modules/things/index.mjs': "export * from 'inner'",
    'node_modules/inner/package.json': '{ "exports": "./one.mjs" }',
    'node_modules/inner/one.mjs': 'export let Name = 1',
    'node_modules/inner/two.mjs': 'export {}',
  }
  const changes = ['echo export {} > node_modules/inner/one.mjs', 'sed -i s/one/two/ node_modules/inner/package.json']
  for (const change of changes)
    expect(await new Sandbox(files).output(`zx a.ts; ${change}; zx a.ts`)).toBe('1\nundefined\n')
})

slowAfter(3, [
  ['foo', 'const foo = 1\nexport const other = foo'],
  ['Foo', 'const Foo = 1'],
  ['Foo', 'interface Foo {}\nexport type Other = Foo'],
  ['Foo', '/*\nexport type Foo = 1\n*/\nexport const other = "Foo"'],
  ['Foo', 'export namespace Inner {\n  export type Foo = 1\n}'],
  ['Foo', 'type Foo = 1\nexport type { Foo as Other }'],
  ['foo', "export type * from './types'"],
  ['default', 'export const other = { default: 1 }'],
  ['readFil', '', 'node:fs'],
  ['ehco', '', 'zx'],
])('re-exporting %s is an error if the module does not export it (%#)', async ([name, text, from = './lib']) => {
  const box = new Sandbox({
    'a.ts': `export { ${name} } from '${from}'`,
    'lib.ts': text,
    'types.ts': 'export type T = 1',
  })
  expect((await box.run('zx a.ts')).stderr).toMatch(new RegExp(`SyntaxError: .*export (named )?'${name}'`))
})

test('a type is dropped from a re-export, however it was exported', async () => {
  const files = {
    'a.ts': "import * as all from './index'\necho(Object.keys(all))",
    'index.ts': "export { a, B, C, D, E, F, G, h, Star, space, default, value } from './lib'",
    'lib.ts': `export type a = 1; export interface B {}
type Local = 1
export type { Local as C }
export { type Local as D, Local as E }
export namespace F { export type Inner = 1 }
export declare class G {}
export declare const first: 1, h: 2
export type * from './types'
export type * as space from './types'
export default Local
export const value = 1`,
    'types.ts': 'export class Star {}',
  }
  expect(await run(files)).toBe('value\n')
})

test('a re-exported type that becomes a value is seen through the cache', async () => {
  const files = {
    'a.ts': "import * as all from './index'\necho(all.Name)",
    'index.ts': "export { Name } from './name'",
    'name.ts': 'export type Name = 1',
  }
  const line = "zx a.ts; echo 'export const Name = 1' > name.ts; zx a.ts"
  expect(await new Sandbox(files).output(line)).toBe('undefined\n1\n')
})

test('JSON needs no attribute, and a file of a package no extension', async () => {
  const files = {
    'a.ts': `import data, { name, 'a-b' as dashed } from './data.json'
import strict from './data.json' with { type: 'json' }
import list from 'lib/list.json'
import { version } from 'zx/package.json'
import file from 'lib/file'
import folder from 'lib/folder'
import main from 'lib/main'
const later = await import('./data' + '.json')
echo(name, dashed, data === strict, later.default === data, require('./data.json').name, list, version === VERSION)
echo(file, folder, main, path.basename(import.meta.resolve('./data.json')))`,
    'data.json': '{ "name": "demo", "a-b": 1, "default": 2 }',
    'node_modules/lib/list.json': '[1, 2]',
    'node_modules/lib/file.js': 'module.exports = "file"',
    'node_modules/lib/folder/index.js': 'module.exports = "folder"',
    'node_modules/lib/main/package.json': '{ "main": "../file.js" }',
    'b.mjs': "import 'lib/file'",
  }
  expect(await run(files)).toBe('demo 1 true true demo 1,2 true\nfile folder file data.json\n')
  expect(await new Sandbox(files).failure('zx b.mjs')).toContain('lib/file')
})

const ALIASED = {
  'app/a.ts': `import { one } from '@lib/one'
import { two } from 'src/two.js'
import { name } from '~/data.json'
export { One } from '@lib/one'
echo(one, two, name, require('exact').two)`,
  'app/tsconfig.json': '// comment\n{ "extends": ["shared/tsconfig.json", "../base"], }',
  'node_modules/shared/tsconfig.json': tsconfig({ baseUrl: 'wrong', strict: true }),
  'base.json': tsconfig({
    baseUrl: '.',
    paths: { '@lib/*': ['none/*', 'src/*'], '~/*': ['*'], exact: ['src/two.ts'] },
  }),
  'src/one/index.ts': 'export const one = 1\nexport type One = 1',
  'src/two.ts': 'export const two = 2',
  'data.json': '{ "name": "data" }',
}

test('paths and baseUrl count, through extends', async () => {
  expect(await run(ALIASED)).toBe('1 2 data 2\n')
})

test('the own paths of a tsconfig.json count when what it extends is not installed', async () => {
  const files = {
    'a.ts': "import { one } from '@/one'\nimport chalk from 'chalk'\necho(one, typeof chalk)",
    'tsconfig.json': '{ "extends": "absent", /* own */ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }',
    'src/one.ts': 'export const one = 1',
  }
  expect(await run(files)).toBe('1 function\n')
})

test('--install reads pins, follows aliases, and never fetches one', SLOW, async ({ onTestFinished }) => {
  const packages = ['1.0.0', '2.0.0'].flatMap((version) =>
    ['first', 'second', 'third', '@lib/absent'].map((name) => ({
      name,
      version,
      source: `module.exports = '${version}'`,
    })),
  )
  const registry = await serveRegistry(onTestFinished, packages)
  const box = registry.sandbox({
    ...ALIASED,
    'src/two.ts': "import first from 'first' // @1.0.0\nexport const two = first",
    'app/b.ts': `import second = require('second') // @1.0.0
const third = await import(
  'third'
) as any /* @1 */
echo(second, third.default)`,
    'app/c.ts': "import '@lib/absent'",
  })
  expect(await box.output('zx -i app/a.ts; zx -i app/b.ts')).toBe('1 1.0.0 data 1.0.0\n1.0.0 1.0.0\n')
  expect(await box.failure('zx -i app/c.ts')).toMatch(/"paths" of .*tsconfig.json, it should be .*src\/absent/)
})

const PLACES = `interface Options {
  name: string
}
class Job {
  first = new Error()
  constructor(
    readonly name: string,
  ) {}
  run(): Error {
    return (
      new Error()
    )
  }
}
const chained = [1].map((n) => n)
  .map(() => new Error())
const { message } = await $\`true
exit 1\`.nothrow()
const stacks = [new Job('a').first, new Job('a').run(), ...chained].map((error) => error.stack)
echo([...stacks, message].map((text) => /a\\.\\w+:(\\d+:\\d+)/.exec(text)[1]))`

slowAfter(1, [
  ['a.ts', PLACES, 0],
  ['a.ts', `namespace A { export let a = 1 }\n${PLACES}`.replaceAll('\n', '\r\n'), 1],
  ['a.md', `# Title\n\n\`\`\`ts\n${PLACES}\n\`\`\``, 3],
  ['--recipe a.md', `# Title\n\n\`\`\`ts\nenum A { a = 1 + 1 }\n${PLACES}\n\`\`\``, 4],
])('errors and commands keep their line and column in %s (%#)', async ([command, text, linesBefore]) => {
  const places = [5, 11, 16, 17].map((line, at) => `${line + linesBefore}:${[11, 7, 14, 28][at]}`)
  expect(await run({ [command.split(' ').at(-1)]: text }, `zx ${command}`)).toBe(`${places}\n`)
})

slowAfter(4, [
  ['a.ts', 'echo("ran")\nconst a = <div a="1">text</div>', 'a.ts:2: JSX is not supported'],
  ['a.ts', 'import "./view"', 'view.tsx: JSX is not supported'],
  ['a.ts', 'import "./view.tsx"', 'view.tsx: JSX is not supported'],
  ['a.ts', 'class A {\n  go(@note a) {}\n}', 'a.ts:2: a decorator on a parameter needs "experimentalDecorators"'],
  ['a.ts', 'class A {\n  @note constructor() {}\n}', 'a.ts:2: a decorator is not valid here'],
  ['a.ts', '\n@note function f() {}', 'a.ts:2: a decorator is not valid here'],
  ['a.tsx', '<a />', 'a.tsx: JSX is not supported'],
  ['a.mts', '\nexport = 1', 'a.mts:2: an ES module cannot have "export ="'],
  ['a.ts', 'type A = 1\n\nlet a = 1\nlet a = 2', "a.ts:4:5: SyntaxError: Identifier 'a' has already been declared"],
  ['a.ts', 'export { absent } from "./b"', "does not provide an export named 'absent'"],
  ['a.md', '# Title\n\n```ts\nconst a: = 1\n```', 'a.md:4:10: SyntaxError'],
])('%s with %j is refused', async ([name, text, expected]) => {
  const box = new Sandbox({ [name]: text, 'view.tsx': '<a />', 'b.ts': 'export const b = 1' })
  expect(await box.failure(`zx ${name}`)).toContain(expected)
})

test.runIf(IS_NATIVE)(
  'a first run loads the addons of the compiler and the launcher, and a cached one only the latter',
  async () => {
    const script = `await $\`true\`
const mapped: string[] = fs.readFileSync('/proc/self/maps', 'utf8').match(/\\.zx-\\S+/g)
echo(new Set(mapped).size)`
    expect(await new Sandbox({ 'a.ts': script }).output('zx a.ts; zx a.ts; ls -A "$TMPDIR"')).toBe('2\n1\n')
  },
)
