import ts from 'typescript'
import { expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'

const USES = `import { $ as imported, fetch, type Options, type Shell } from 'zx'
import { type LogEntry } from 'zx/core'
import { retry as older } from 'zx/experimental'
import { YZX as Y } from 'yzx'
import 'zx/globals'
const options: Partial<Options> = { timeout: '5s', maxBuffer: 1, log: (entry: LogEntry) => log(entry) }
const preset: Shell = imported(options)
const outputs: ProcessOutput[] = [await preset\`a\`.pipe\`b\`, $.sync\`a\`, await older(2)\`a\`, await Y()\`a\`, await fetch('a').pipe('b')]
const texts: string[] = [...(await glob('*')), await which('a'), chalk.red(YAML.stringify(argv._)), await fs.readFile('a', 'utf8'), await retry(2, () => question())]
const data: { a: 1 } = await fs.readJson(minimist([]).a)
await fs.copy('a', 'b', { overwrite: true })
// @ts-expect-error
$({ timeout: 'soon' })
// @ts-expect-error
await fs.noSuchFunction()
// @ts-expect-error
chalk.noSuchColour('a')
// @ts-expect-error
const wrong: number = await which('a')
export { outputs, texts, data, wrong }`

test("--types is all that tsc needs for the examples, besides Node's types", SLOW, async () => {
  const options = {
    noEmit: true,
    strict: true,
    noImplicitAny: false,
    checkJs: true,
    allowJs: true,
    module: 'nodenext',
    target: 'es2022',
    lib: ['es2022'],
    types: ['node'],
  }
  const sandbox = new Sandbox(
    {
      'uses.mts': USES,
      'package.json': '{ "type": "module" }',
      'tsconfig.json': JSON.stringify({ compilerOptions: options }),
    },
    { ROOT: fromRoot(), NODE: process.execPath },
  )
  const prepare =
    'zx --types > zx.d.ts && cp "$ROOT"/examples/*.mjs . && mkdir -p node_modules/@types && ln -s "$ROOT/node_modules/@types/node" node_modules/@types'
  expect(await sandbox.output(`${prepare} && $NODE "$ROOT/node_modules/typescript/bin/tsc"`)).toBe('')
})

const WITH_MEMBERS = ['Options', 'Shell', 'ParallelOptions', 'SshOptions', 'ProcessPromise', 'ProcessOutput']

test('--types documents every export, global, option and member, and gives each function an example', async () => {
  const sandbox = new Sandbox()
  await sandbox.output('zx --types > zx.d.ts')
  const program = ts.createProgram([sandbox.path('zx.d.ts')], { types: [], lib: ['lib.es2022.d.ts'] })
  const checker = program.getTypeChecker()
  const globals = [...program.getSourceFile(sandbox.path('zx.d.ts')).locals.values()].filter(
    ({ flags }) => flags & (ts.SymbolFlags.Variable | ts.SymbolFlags.Function),
  )
  const exported = checker
    .getAmbientModules()
    .filter(({ name }) => name === '"zx"' || name === '"zx/experimental"')
    .flatMap((entry) => checker.getExportsOfModule(entry))
    .map((alias) => checker.getAliasedSymbol(alias))
  const members = exported.flatMap((symbol) => {
    if (['ps', 'dotenv'].includes(symbol.name)) return checker.getTypeOfSymbol(symbol).getProperties()
    return WITH_MEMBERS.includes(symbol.name) ? checker.getDeclaredTypeOfSymbol(symbol).getProperties() : []
  })
  // Inherited members are not zx's to document, and an editor does not list those that have a symbol for a name.
  const ownMembers = members.filter(
    ({ name, declarations }) => !/^(__@|#)/.test(name) && declarations[0].getSourceFile().fileName.endsWith('zx.d.ts'),
  )
  const hasTag = (symbol, tag) => symbol.getJsDocTags(checker).some(({ name }) => name === tag)
  const current = [...exported, ...globals, ...ownMembers].filter((symbol) => !hasTag(symbol, 'deprecated'))
  const functions = current.filter(
    (symbol) => exported.includes(symbol) && checker.getTypeOfSymbol(symbol).getCallSignatures().length > 0,
  )
  const names = (symbols) => symbols.map(({ name }) => name)

  expect(names(current)).toEqual(expect.arrayContaining(['maxBuffer', 'unpipe', 'stdall', 'loadSafe', 'withTimeout']))
  expect(names(globals)).toEqual(expect.arrayContaining(['$', 'confirm', 'fs']))
  expect(names(functions)).toEqual(expect.arrayContaining(['$', 'cd', 'glob']))
  expect(names(current.filter((symbol) => symbol.getDocumentationComment(checker).length === 0))).toEqual([])
  expect(names(functions.filter((symbol) => !hasTag(symbol, 'example')))).toEqual([])
})
