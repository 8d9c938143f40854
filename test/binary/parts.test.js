// What a start costs is mostly what it loads. If one of these fails, see dist-config/steps/parts-table.mjs.
import { expect, test } from 'vitest'
import { planParts } from '../../dist-config/steps/parts.mjs'
import { serveRegistry } from '../support/registry.js'
import { evaluate, Sandbox } from '../support/sandbox.js'

/** Prints the bundles that have been loaded, of zx's own code and of packages. */
const LIST_BUNDLES = `
const session = new (process.getBuiltinModule('node:inspector').Session)()
const bundles = []
session.on('Debugger.scriptParsed', ({ params }) => bundles.push(/^zx:([\\w.-]+)$/.exec(params.url)?.[1] ?? []))
session.connect()
session.post('Debugger.enable')
console.log(bundles.flat().sort().join(' '))`

const COMMAND = 'commands main spawning'

test.for([
  ['nothing', 'a.mjs', '', 'main'],
  ["zx's exports", 'a.mjs', "import { $, ssh, question } from 'zx'", 'commands main modules'],
  ['a command', 'a.mjs', 'await $`uname -s`.text()', COMMAND],
  ['a command with a value', 'a.mjs', 'await $`ls ${"a.mjs"}`', 'commands main quoting spawning'],
  ['TypeScript that is cached', 'a.ts', 'const one: number = 1', 'main modules'],
  ['a package that is cached', '--install a.mjs', "import 'greet'", 'main modules packages'],
])('a script with %s loads only what it needs', async ([, args, text, bundles], { onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const sandbox = registry.sandbox({ [args.split(' ').at(-1)]: text + LIST_BUNDLES })
  await sandbox.output(`zx ${args} </dev/null`)
  expect(await sandbox.output(`zx ${args} </dev/null`)).toBe(`${bundles}\n`)
})

test.for(['linux', 'darwin', 'win32'])(
  'every part is strict, has a code cache that V8 takes unless it is seldom used, and on %s needs no part that needs it while they load',
  async (platform) => {
    const loadEachFirst = (names, platform) => {
      Object.defineProperty(process, 'platform', { value: platform })
      const [{ getAsset }, { Script }] = [require('node:sea'), require('node:vm')]
      const load = (name, loading) => {
        if (loading.includes(name)) throw new Error(`${loading} need ${name}`)
        const script = new Script(getAsset(name, 'utf8'), { cachedData: Buffer.from(getAsset(`${name}.cache`)) })
        if (!/^.{0,70}\{"use strict"/.test(getAsset(name, 'utf8'))) throw new Error(`${name} is not strict`)
        if (script.cachedDataRejected && !/^(compile|install.installer|recipe)/.test(name))
          throw new Error(`the cache of ${name} is refused`)
        const membersOf = (id) =>
          id.startsWith('zx:') ? load(id.slice(3), [...loading, name]) : (process.getBuiltinModule(id) ?? globalThis)
        const module = {}
        script.runInThisContext()(module, {}, (id) => new Proxy({}, { get: (_, key) => membersOf(id)[key] }))
        return module.exports
      }
      return names.filter((name) => Object.keys(load(name, [])).length > 0)
    }
    const names = [...planParts().keys()]
    expect(await evaluate(loadEachFirst, names, platform)).toEqual(names)
  },
)

test.for([
  "globalThis.Promise = class extends Promise { constructor() { throw 'replaced' } }",
  "globalThis.Error = class { constructor() { throw 'replaced' } }",
  "require('node:vm').Script.prototype.runInThisContext = require('node:vm').Script = null",
  'Object.freeze(globalThis)',
])('parts that are loaded after `%s` work', async (change) => {
  const script = `${change}\nconst output = await $\`echo ran\`\nconsole.log(output.stdout.trim(), output instanceof ProcessOutput)`
  expect(await new Sandbox({ 'a.mjs': script }).output('zx a.mjs </dev/null')).toBe('ran true\n')
})
