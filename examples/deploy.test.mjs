// Tests deploy.mjs with no host: zx examples/deploy.test.mjs
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { runScript } from 'zx/test'

const script = new URL('deploy.mjs', import.meta.url)
const args = ['site', 'web1', 'web2', 'web3']
const healthy = [
  { match: /^(lock|put|ln) / },
  { match: /^readlink/, stdout: 'releases/old\n' },
  { match: 'current/check' },
]
/** @param {import('zx/test').ScriptRun} run */
const switches = (run) =>
  run.commands
    .filter(({ cmd }) => cmd.startsWith('ln'))
    .map(({ cmd, host }) => `${host} ${cmd.includes('/old') ? 'old' : 'new'}`)

test('every host goes live, one at a time', async () => {
  const run = await runScript(script, { args, commands: healthy })
  assert.equal(run.exitCode, 0)
  assert.deepEqual(switches(run), ['web1 new', 'web2 new', 'web3 new'])
})

test('after a host fails to restart, those that were switched go back', async () => {
  const commands = [{ match: /^ln /, host: 'web2', exitCode: 1, times: 1 }, ...healthy]
  const run = await runScript(script, { args, commands })
  assert.equal(run.exitCode, 1)
  assert.deepEqual(switches(run), ['web1 new', 'web2 new', 'web2 old', 'web1 old'])
})
