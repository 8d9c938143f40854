import { expect, test } from 'vitest'
import { WAIT } from '../support/processes.js'
import { evaluate, Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'

test('a sync command shows its stderr as it comes', async () => {
  const sandbox = new Sandbox({
    'a.mjs': 'echo($.sync`echo early >&2; until [ -e go ]; do sleep 0.02; done; echo late`.stdall)',
  })
  const { output, done } = sandbox.start('zx', ['a.mjs'])
  await expect.poll(() => output.stderr, WAIT).toBe('early\n')
  sandbox.write({ go: '' })
  expect((await done).stdout).toBe('early\nlate\n\n')
})

test('it obeys maxBuffer as it runs', SLOW, async () => {
  const floods = () => {
    const output = $.sync({ maxBuffer: 1000 })`head -c 600M /dev/zero`
    try {
      return output.stdout
    } catch (error) {
      return [output.ok, /maxBuffer/.test(error.message), peakKilobytes() < 400 * 1024]
    }
  }
  expect(await evaluate(floods)).toEqual([true, true, true])
})

test('it takes more input than a pipe holds while it writes as much', async () => {
  expect(await evaluate(() => $.sync({ input: 'é'.repeat(3e6) })`cat`.stdout === 'é'.repeat(3e6))).toBe(true)
})

test("its timeout ends nothing of anyone else's, and other commands keep their exit codes", async () => {
  const spares = async () => {
    const worker = new (require('node:worker_threads').Worker)(
      `const { existsSync } = require('fs')
      while (!existsSync('started'));
      require('worker_threads').parentPort.postMessage(require('child_process').spawnSync('sleep', ['2']).status)`,
      { eval: true },
    )
    const heard = require('node:events').once(worker, 'message')
    const others = [$`sleep 2; exit 3`.exitCode, $`exit 4`.exitCode]
    const { signal } = $.sync({ timeout: 1500, nothrow: true })`touch started; sleep 60`
    return [signal, ...(await heard), ...(await Promise.all(others))]
  }
  expect(await evaluate(spares)).toEqual(['SIGTERM', 0, 3, 4])
})

test('a log function that throws ends it', async () => {
  const throws = () => $.sync({ nothrow: true, log: (entry) => entry.data && entry.no.such })`yes`.cause.name
  expect(await evaluate(throws)).toBe('TypeError')
})

test('it works in an exit listener', async () => {
  const sandbox = new Sandbox({ 'a.mjs': "process.on('exit', () => echo($.sync`echo last`))" })
  expect(await sandbox.run('zx a.mjs')).toEqual({ code: 0, stdout: 'last\n', stderr: '' })
})
