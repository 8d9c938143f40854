import { expect, test } from 'vitest'
import { serveRegistry } from '../../support/registry.js'
import { SLOW, slowAfter } from '../../support/slow.js'

const SCRIPT = 'import tool from "@team/tool"\necho(tool)'
const PROGRAM = 'mkdir -p p/bin links; echo > p/bin/node; chmod +x p/bin/node'
const NPM =
  'mkdir -p npm/bin links; echo > npm/bin/npm-cli.js; chmod +x npm/bin/*; ln -s ../npm/bin/npm-cli.js links/npm'

/** The default registry has version 1 of @team/tool, and the one that p/etc/npmrc names has version 2. */
async function start({ onTestFinished }) {
  const open = await serveRegistry(onTestFinished, [{ name: '@team/tool' }])
  const team = await serveRegistry(onTestFinished, [{ name: '@team/tool', version: '2.0.0' }])
  const sandbox = open.sandbox({ 'a.mjs': SCRIPT, 'p/etc/npmrc': `@team:registry=${team.url}/\n` })
  return { open, sandbox }
}

slowAfter(1, [
  'export PREFIX=$PWD/p',
  'export npm_config_prefix=$PWD/p PREFIX=/none',
  'export NPM_CONFIG_GLOBALCONFIG=p/etc/npmrc',
  'echo "prefix = ~/../work/p ; mine" > ~/.npmrc',
  `echo 'globalconfig="\${PWD}/p/etc/npmrc"' > .npmrc`,
  `${PROGRAM}; PATH=$PATH:$PWD/p/bin`,
  `${PROGRAM}; ln -s ../p/bin/node links; PATH=$PATH:$PWD/links`,
  `${PROGRAM}; ln -s "$(type -P zx)" links/node; PATH=$PATH:$PWD/links:$PWD/p/bin`,
  `${NPM}; echo globalconfig=$PWD/p/etc/npmrc > npm/npmrc; PATH=$PATH:$PWD/links`,
])('the global npmrc is found after: %s', async (setup, context) => {
  const { open, sandbox } = await start(context)
  expect(await sandbox.output(`${setup}; zx -i a.mjs; zx --offline a.mjs`)).toBe('@team/tool 2.0.0\n'.repeat(2))
  expect(open.requests).toEqual([])
})

test("the user's npmrc wins over the global one, and may be the same file", SLOW, async (context) => {
  const { open, sandbox } = await start(context)
  const lines = `echo @team:registry=${open.url} > ~/.npmrc; PREFIX=p zx -i a.mjs; npm_config_globalconfig=~/.npmrc zx --refresh a.mjs`
  expect(await sandbox.output(lines)).toBe('@team/tool 1.0.0\n'.repeat(2))
})

test('what was cached without the global npmrc opens, unless it came from another registry', SLOW, async (context) => {
  const { sandbox } = await start(context)
  sandbox.write({ 'b.mjs': 'import greet from "greet"\necho(greet)' })
  await sandbox.output('zx -i a.mjs && zx --lock b.mjs')
  expect(await sandbox.output('export PREFIX=p; zx --offline b.mjs; rm b.mjs.lock; zx --offline b.mjs')).toBe(
    'greet 2.0.0\n'.repeat(2),
  )
  expect(await sandbox.failure('PREFIX=p zx --offline a.mjs')).toContain('not in the cache')
  expect(await sandbox.output('PREFIX=p zx -i a.mjs')).toBe('@team/tool 2.0.0\n')
})

test('--registry wins over the variable in any case of letters, and prints no warning', async (context) => {
  const { open, sandbox } = await start(context)
  const dead = { npm_config_registry: 'http://127.0.0.1:1', NPM_CONFIG_REGISTRY: 'http://127.0.0.1:1' }
  expect(await sandbox.output(`zx -i --registry=${open.url} a.mjs 2>&1`, dead)).toBe(
    'zx: installing @team/tool\n@team/tool 1.0.0\n',
  )
})
