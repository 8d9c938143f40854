import { expect, test } from 'vitest'
import { isRunning, WAIT } from '../support/processes.js'
import { evaluate, IS_NATIVE, Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'

test.for([
  ['kill()', 'const p = tree($); await ready(); await p.kill(); output = await p'],
  ['kill(pid)', 'const p = tree($); await ready(); await kill(p.pid); output = await p'],
  ['abort()', 'const p = tree($); await ready(); p.abort(); output = await p'],
  ['a timeout', 'const p = tree($); await ready(); output = await p.timeout(1)'],
  ['a timeout of a sync command', 'output = tree($.sync({ timeout: 1500 }))'],
  ['a sync timeout after the shell has gone', 'output = $.sync({ timeout: 1000 })`sleep 60 & echo $! > pid`'],
  [
    'kill() of a detached command',
    'const p = $({ detached: true })`(sleep 60 >&- 2>&- & echo $! > pid); sleep 60`; await ready(); await p.kill(); output = await p',
  ],
  [
    'a timeout after the shell has gone',
    'const p = $`sleep 0.3; sleep 60 & echo $! > pid`; await ready(); await sleep(100); output = await p.timeout(1)',
  ],
  ['a timeout, with a daemon', 'output = await daemon($({ timeout: 1500 }))'],
  ['a sync timeout, with a daemon', 'output = daemon($.sync({ timeout: 1500 }))'],
  [
    'a timeout, with a daemon of a zx within',
    'const inner = "await $`(setsid sleep 60 >&- 2>&- <&- & echo $! > pid)`; await sleep(60_000)"; output = await $({ timeout: 3000 })`zx -e ${inner}`',
  ],
  [
    "a timeout under a spawnSync of the script's own",
    'output = daemon($.sync({ timeout: 1500, spawnSync: (...args) => require("child_process").spawnSync(...args) }))',
  ],
  [
    'kill() with an orphan',
    'const p = $`sleep 0.3; (sleep 60 & echo $! > pid); sleep 60`; await ready(); await sleep(100); await p.kill(); output = await p',
  ],
])('%s ends the whole tree, without ps', async ([, code]) => {
  const script = `$.nothrow = true
const tree = (run) => run\`(sleep 60 >&- 2>&- & echo $! > pid; wait) & wait\`
const daemon = (run) => run\`(setsid sleep 60 >&- 2>&- <&- & echo $! > pid); sleep 60\`
const ready = async () => { while (!fs.existsSync('pid') || !fs.statSync('pid').size) await sleep(10) }
let output; ${code}; echo(output.ok, output.signal)`
  const sandbox = new Sandbox({ 'a.mjs': script })
  expect(await sandbox.output(`PATH=${sandbox.only('bash', 'sleep', 'setsid')} zx a.mjs`)).toBe('false SIGTERM\n')
  await expect.poll(() => isRunning(sandbox.read('pid')), WAIT).toBe(false)
})

test('what ignores a timeout or an abort gets SIGKILL, and what ignores kill() does not', SLOW, async () => {
  const ignores = async () => {
    $.nothrow = true
    const stubborn = (name) => $`trap '' TERM; touch ${name}; sleep 60`
    const commands = [
      stubborn('a'),
      stubborn('b'),
      stubborn('c'),
      $`(trap '' TERM; echo $BASHPID > d; exec sleep 60 >&- 2>&-) & wait`,
    ]
    while (![...'abcd'].every((name) => fs.existsSync(name))) await sleep(10)
    commands[0].timeout(1)
    commands[1].abort()
    await commands[2].kill()
    commands[3].timeout(50)
    await sleep(100)
    const sync = $.sync({ timeout: 1000 })`trap '' TERM; sleep 60`
    const outputs = [await commands[0], await commands[1], await commands[3], sync]
    const { stage } = commands[2]
    await commands[2].kill('SIGKILL')
    return [outputs.map((output) => [output.signal, /timed out/.test(output.message)]), stage]
  }
  const sandbox = new Sandbox()
  expect(await sandbox.evaluate(ignores)).toEqual([
    [
      ['SIGKILL', true],
      ['SIGKILL', false],
      ['SIGTERM', true],
      ['SIGKILL', true],
    ],
    'running',
  ])
  await expect.poll(() => isRunning(sandbox.read('d')), WAIT).toBe(false)
})

test('a command that timed out has failed, even if its trap exits with 0', async () => {
  const traps = async () => {
    const command = $`trap 'echo tidied; exit 0' TERM; echo ready; sleep 60 & wait`
    await require('node:events').once(command.stdout, 'data')
    return command.timeout(1).then(
      () => 'fulfilled',
      (output) => [output.ok, output.exitCode, output.stdout, output.message],
    )
  }
  expect(await evaluate(traps)).toEqual([
    false,
    null,
    'ready\ntidied\n',
    expect.stringContaining('timed out after 1ms'),
  ])
})

test('a timeout at the end of a pipeline ends its silent writers, and a huge timeout does not fire', async () => {
  const bounded = async () => [
    await $`sleep 600`.pipe`cat`.pipe`cat`.timeout(100).catch((output) => output.message),
    (await $`sleep 0.1`.timeout('99999999m')).ok,
  ]
  expect(await evaluate(bounded)).toEqual([expect.stringContaining('timed out'), true])
})

test.runIf(IS_NATIVE)('kill() and a late timeout end a daemon too, even one with an empty environment', async () => {
  const stops = async () => {
    const start = (name) =>
      $`(env -i $(which setsid) /bin/sleep 60 >&- 2>&- <&- & echo $! > ${name}); echo; sleep 60`.nothrow()
    const [killed, timed, other] = ['killed', 'timed', 'other'].map(start)
    await Promise.all([killed, timed, other].map((each) => require('node:events').once(each.stdout, 'data')))
    await Promise.all([killed.kill(), killed, timed.timeout(1)])
    const isSpared = process.kill(Number(fs.readFileSync('other', 'utf8')), 0) && other.stage
    await other.kill()
    return isSpared
  }
  const sandbox = new Sandbox()
  expect(await sandbox.evaluate(stops)).toBe('running')
  const states = () => ['killed', 'timed', 'other'].map((name) => isRunning(sandbox.read(name)))
  await expect.poll(states, WAIT).toEqual([false, false, false])
})

test('a command that ends by itself leaves its daemon running', async () => {
  const sandbox = new Sandbox({ 'a.mjs': 'await $({ timeout: "1m" })`(sleep 60 >&- 2>&- & echo $! > pid)`' })
  await sandbox.output('zx a.mjs')
  expect(isRunning(sandbox.read('pid'))).toBe(true)
  process.kill(Number(sandbox.read('pid')))
})

test('ps.kill() refuses what is no process id, and kill() a child that has none', async () => {
  const refuses = async () => {
    const pids = await Promise.all(['', 0, null, -1, ' 1'].map((pid) => ps.kill(pid).catch((error) => error.message)))
    try {
      $({ spawn: () => new (require('node:events'))() })`true`.kill()
    } catch (error) {
      return [pids.every((message) => message.startsWith('Invalid pid')), error.message]
    }
  }
  expect(await evaluate(refuses)).toEqual([true, 'The process pid is undefined.'])
})
