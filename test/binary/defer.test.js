import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { isRunning, WAIT } from '../support/processes.js'
import { IS_NATIVE, Sandbox } from '../support/sandbox.js'
import { openTerminal } from '../support/terminal.js'

const TWO = `defer(async () => echo(await $\`echo first\`))
defer(async () => { await sleep(20); echo('second') })
`
const NOTED = 'zx: still cleaning up. Send SIGTERM again to give up.\n'
const run = (script) => new Sandbox({ 'a.mjs': script }).run('zx a.mjs')
const appears = (sandbox, name) => expect.poll(() => existsSync(sandbox.path(name)), WAIT).toBe(true)

async function started(script) {
  const sandbox = new Sandbox({ 'a.mjs': script })
  const running = sandbox.start('zx', ['a.mjs'])
  await appears(sandbox, 'ready')
  return { sandbox, ...running }
}

test.for([
  ['ends', '', 0],
  ['sets an exit code', 'process.exitCode = 7', 7],
  ['fails', 'await $`exit 5`', 1],
  ['throws in a timer', "setTimeout(() => { throw new Error('late') }); await sleep('1h')", 1],
  ['leaves a rejection unhandled', "Promise.reject(new Error('late')); await sleep('1h')", 1],
  ['waits for what never happens', 'await new Promise(() => {})', 13],
])('callbacks run last to first when the script %s', async ([, script, code]) => {
  expect(await run(TWO + script)).toMatchObject({ stdout: 'second\nfirst\n', code })
})

test('they wait for the work of a main() that nothing awaits', async () => {
  const script = `async function main() { ${TWO} await $\`sleep 0.1\`; await sleep(50); echo('work') }\nmain()`
  expect((await run(script)).stdout).toBe('work\nsecond\nfirst\n')
})

test('they do not wait for a command in the background, which one of them may stop', async () => {
  const script =
    'const server = $`sleep 600`\ndefer(async () => { await server.kill(); echo(await server.exitCode) })\nawait $`true`'
  expect(await run(script)).toEqual({ code: 0, stdout: 'null\n', stderr: '' })
})

test('after a failure, the commands that were awaited end before the callbacks run', async () => {
  const script = `defer(() => echo(fs.existsSync('stopped')))
const steps = async () => { await $\`trap 'sleep 0.1; touch stopped' TERM; : >ready; sleep 600 & wait\`.nothrow(); echo('went on') }
await Promise.all([steps(), $\`until [ -e ready ]; do sleep 0.02; done; false\`])`
  expect(await run(script)).toMatchObject({ code: 1, stdout: 'true\n' })
})

test('a callback has the context that it was deferred in, less an aborted signal', async () => {
  const script = `within(() => {
  $.env = { NAME: 'inner' }
  $.signal = AbortSignal.abort()
  defer(async () => echo(await $\`echo $NAME\`))
})`
  expect((await run(script)).stdout).toBe('inner\n')
})

test.for([
  ["defer(() => { throw new Error('broken') })", 1, 'broken'],
  ['defer(() => $`exit 4`); process.exitCode = 7', 7, 'exit code: 4'],
  ['defer(() => new Promise(() => {}))', 1, 'can never happen'],
])('%s is reported, and the others run', async ([script, code, message]) => {
  expect(await run(TWO + script)).toEqual({ code, stdout: 'second\nfirst\n', stderr: expect.stringContaining(message) })
})

test('after process.exit() they are called, and not awaited', async () => {
  const script = `defer(() => echo($.sync\`echo first\`))
defer(async () => { echo('second'); await sleep(1); echo('never') })
process.exit(3)`
  expect(await run(script)).toEqual({
    code: 3,
    stdout: 'second\nfirst\n',
    stderr: expect.stringMatching(/^zx: process.exit\(\) does not wait.*\n +cut short: defer\(\) at .*a.mjs:2:1\n$/),
  })
})

test.for(['SIGTERM', 'SIGINT', 'SIGHUP'])(
  '%s ends the commands, runs them, and then ends the script',
  async (signal) => {
    const { child, done } = await started(`const server = $\`sleep 600\`\ndefer(() => server.kill())\n${TWO}
await $\`: >ready; sleep 600\`.nothrow()\necho('went on')`)
    child.kill(signal)
    expect(await done).toEqual({ code: signal, stdout: 'second\nfirst\n', stderr: '' })
  },
)

test('after a signal, the rest of the script starts no command', async () => {
  const { child, done, sandbox } = await started(`let isEnding = false
defer(async () => { isEnding = true; await sleep(200); echo('done') })
setInterval(() => isEnding && $\`touch late\`, 10)
fs.writeFileSync('ready', '')`)
  child.kill('SIGTERM')
  expect(await done).toEqual({ code: 'SIGTERM', stdout: 'done\n', stderr: '' })
  expect(existsSync(sandbox.path('late'))).toBe(false)
})

test.runIf(IS_NATIVE)('a signal during a sync command runs them too', async () => {
  const { child, done } = await started(`${TWO}$.sync({ nothrow: true })\`: >ready; sleep 600\`\necho('went on')`)
  child.kill('SIGTERM')
  expect(await done).toEqual({ code: 'SIGTERM', stdout: 'second\nfirst\n', stderr: '' })
})

test.runIf(IS_NATIVE)('a signal just before a sync command keeps it from starting, unless it is deferred', async () => {
  const steps = 'process.kill(process.pid); $.sync({ nothrow: true })`echo ran >&2`'
  expect(await run(`${TWO}${steps}; echo('went on')`)).toEqual({
    code: 'SIGTERM',
    stdout: 'second\nfirst\n',
    stderr: '',
  })
  expect(await run(`defer(() => { ${steps} })`)).toEqual({ code: 'SIGTERM', stdout: '', stderr: `${NOTED}ran\n` })
})

test('a second signal ends it at once, with the command of the callback', async () => {
  const { child, done, sandbox } =
    await started(`${TWO}defer(() => $\`echo $$ > pid; sleep 0.3; : >cleaning; sleep 600\`)
await $\`: >ready; sleep 600\``)
  child.kill('SIGTERM')
  await appears(sandbox, 'cleaning')
  child.kill('SIGTERM')
  expect(await done).toMatchObject({ code: 'SIGTERM', stdout: '' })
  await expect.poll(() => isRunning(sandbox.read('pid')), WAIT).toBe(false)
})

test('a first signal lets the callbacks that have begun finish', async () => {
  const { child, done } = await started(`${TWO}defer(() => $\`: >ready; sleep 0.5\`)`)
  child.kill('SIGTERM')
  expect(await done).toEqual({ code: 'SIGTERM', stdout: 'second\nfirst\n', stderr: NOTED })
})

test.for([
  ['a command', 'await $`echo Ready >&2; sleep 600`'],
  ['a question', "await question('Ready? ')"],
])('Ctrl-C during %s runs them', async ([, script]) => {
  const terminal = openTerminal(new Sandbox({ 'a.mjs': TWO + script }), 'zx a.mjs')
  await terminal.see('Ready')
  terminal.type('\x03')
  expect((await terminal.done).code).toBe(130)
  expect(terminal.screen()).toMatch(/second\s+first\s+$/)
})

test('await using stops a running command, and waits for it', async () => {
  const script = `{
  await using server = $({ quiet: true })\`trap 'sleep 0.1; touch stopped; exit 1' TERM; : >ready; sleep 600 & wait\`
  await using ended = $\`until [ -e ready ]; do sleep 0.02; done\`
  await using logged = $\`sleep 600\`.pipe('log')
  await ended
}
echo(fs.existsSync('stopped'))`
  expect(await run(script)).toEqual({ code: 0, stdout: 'true\n', stderr: '' })
})
