import { expect, test } from 'vitest'
import { needs } from '../support/needs.js'
import { evaluate, Sandbox } from '../support/sandbox.js'

test.for([
  ['await $`cat`', 'through'],
  ['await $`cat`.text()', 'through\n'],
  ['(await Promise.all([$`cat`]))[0]', 'through'],
  ['await (async () => $`cat`)()', 'through'],
  ['await $`cat`.catch(() => {})', 'through'],
  ['await $`cat`.pipe`cat`.pipe`tr a-z A-Z`', 'THROUGH'],
  ['await $`cat`.pipe("out")', 'through'],
  ['await Array.fromAsync($`cat`)', 'through'],
  ['await $`cat ${Promise.resolve("-")}`', 'through'],
  ['$.sync`cat`', 'through'],
  ['await $({ input: "" })`cat`', ''],
  ['await $`cat`.stdio("ignore")', ''],
])('%s reads %j of stdin', async ([code, expected]) => {
  expect(await new Sandbox({ 'a.mjs': `echo(${code})` }).output('echo through | zx a.mjs')).toBe(`${expected}\n`)
})

test('a command that is not awaited, or has stdio set, can be fed later', async () => {
  const feeds = async () => {
    const commands = [$`cat`, $`cat`, $({ stdio: 'pipe' })`cat`, $`sleep 0.2`]
    commands[1].catch(() => {})
    commands[2].then(() => {})
    commands[3].then(() => {})
    await sleep(20)
    const feed = async (command) => command.stdin.end('late') && command.text()
    return Promise.all(commands.map((command) => feed(command).catch((error) => error.message)))
  }
  expect(await evaluate(feeds)).toEqual(['late', 'late', 'late', expect.stringContaining("stdio: 'pipe'")])
})

test('chained settings apply before the start', async () => {
  const script =
    '$.verbose = true\necho(JSON.stringify((await $`echo direct`.stdio("inherit", "inherit", "inherit").quiet()).stdout))'
  expect(await new Sandbox({ 'a.mjs': script }).output('zx a.mjs 2>&1')).toBe('direct\n""\n')
})

test('a command has the options, environment and folder of the moment at which it was written', async () => {
  const written = async () => {
    process.env.WHEN = 'before'
    $.cwd = '/usr'
    const commands = [
      $`echo $WHEN $PWD`,
      $({ halt: true })`echo $WHEN $PWD`,
      $`echo $WHEN $PWD ${sleep(10).then(() => [])}`,
    ]
    process.env.WHEN = 'after'
    Object.assign($, { cwd: '/', prefix: 'exit;' })
    return [commands[0].cwd, ...(await Promise.all(commands.map((command) => command.run().text())))]
  }
  expect(await evaluate(written)).toEqual(['/usr', ...Array(3).fill('before /usr\n')])
})

test('a command starts when it is looked at, and before a sync command or cd()', async () => {
  const starts = () => {
    const order = []
    $.log = (entry) => entry.kind === 'cmd' && order.push(entry.cmd)
    const triggers = [
      (p) => p.pid,
      (p) => p.child,
      (p) => p.stage,
      (p) => p.stdout,
      () => cd('.'),
      () => $.sync({ log() {} })`true`,
      (p) => p.cmd,
    ]
    return triggers.map((trigger, index) => {
      trigger($`: ${index}`)
      return order.includes(`: ${index}`)
    })
  }
  expect(await evaluate(starts)).toEqual([true, true, true, true, true, true, false])
})

test('sh serves where there is no bash, or when it is chosen', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      "$.prefix += 'A=1;'\necho(await $`printf '[%s]' ${'a b'} ${\"it's\\n\"} $A`, await $`false; echo on`.exitCode)",
  })
  const output = await sandbox.output(
    `PATH=${sandbox.only('sh')} zx a.mjs; zx --shell=/bin/dash a.mjs; ZX_SHELL=dash zx a.mjs`,
  )
  expect(output).toBe("[a b][it's\n][1] 1\n".repeat(3))
})

test('~/.bashrc is never read', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      'const { spawn } = require("child_process")\nfor (const options of [{}, { spawn: (...args) => spawn(...args) }]) echo(await $({ ...options, input: "" })`echo clean`)',
  })
  expect(await sandbox.output("echo 'echo bashrc' > ~/.bashrc; env -u SHLVL SSH_CLIENT=x zx a.mjs")).toBe(
    'clean\nclean\n',
  )
})

test.for(['bash', 'dash'])('/dev/stdin, /dev/stdout and /dev/stderr open under %s', async (shell) => {
  const opens = async (shell) => {
    Object.assign($, { shell, quiet: true, nothrow: true })
    const outputs = [
      await $`echo a; echo b > /dev/stdout; echo c > ${'/dev/stderr'}; true & wait; exit 3`,
      await $`echo fed`.pipe`tee /dev/stderr < /dev/stdin`,
      $.sync({ input: 'fed' })`cat /dev/stdin > /dev/stderr`,
      await $({ timeout: 100 })`sleep 9 > /dev/stdout`,
    ]
    return outputs.map(({ stdout, stderr, exitCode, signal }) => [stdout, stderr, exitCode ?? signal])
  }
  expect(await evaluate(opens, shell)).toEqual([
    ['a\nb\n', 'c\n', 3],
    ['fed\n', 'fed\n', 0],
    ['', 'fed', 0],
    ['', '', 'SIGTERM'],
  ])
})

test('quotes around a value do what the author meant, and $.raw() does not quote', async () => {
  const quoted = async () => {
    const value = 'a  b'
    $.quiet = true
    const commands = [
      $`printf '[%s]' "${value}" '${value}' 'x ${value}'`,
      $`bash -c "printf '[%s]' ${value}"`,
      $`printf '[%s]' "$(printf %s ${value})" ${$.raw('c d')}`,
    ]
    return Promise.all([
      ...commands.map((command) => command.text()),
      $`touch ${'a\0b'}`.catch((error) => [/NUL/.test(error.message), fs.existsSync('a')]),
    ])
  }
  expect(await evaluate(quoted)).toEqual(['[a  b][a  b][x a  b]', '[a  b]', '[a  b][c][d]', [true, false]])
})

test('a doubtful value gets one warning for each place, without the value, unless quiet', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      'for (const secret of ["hidden 1", "hidden 2"]) {\nawait $`: "x ${secret}"`\nawait $`: ${undefined}`\nawait $`: ${null}`.quiet()\n}',
  })
  const { stderr } = await sandbox.run('zx a.mjs')
  expect(stderr).toMatch(
    /^zx: warning: value 1 .*double quotes.*\n +at .*a.mjs:2:\d+\nzx: warning: value 1 .*undefined.*\n +at .*a.mjs:3:\d+\n$/,
  )
  expect(stderr).not.toContain('hidden')
  expect((await sandbox.run('zx --quiet a.mjs')).stderr).toBe('')
})

test('a promise that rejects among the values fails the command, which never runs', async () => {
  const fails = async () => [
    await $`touch a ${Promise.reject(new Error('why'))}`.catch((output) => output.cause.message),
    fs.existsSync('a'),
  ]
  expect(await evaluate(fails)).toEqual(['why', false])
})

test('the device files open in a script that Node has started with pipes', async () => {
  const sandbox = new Sandbox({ 'inner.mjs': 'await $({ stdio: "inherit" })`cat /dev/stdin > /dev/stderr`' })
  expect(await sandbox.evaluate(async () => (await $({ input: 'fed', quiet: true })`zx inner.mjs`).stderr)).toBe('fed')
})

test('the cause is the very value that a promise among the values rejected with', async () => {
  const fails = () =>
    Promise.all(
      ['text', { code: 1 }, 0].map((value) =>
        $`: ${Promise.reject(value)}`.pipe`cat`.catch(({ cause }) => cause === value),
      ),
    )
  expect(await evaluate(fails)).toEqual([true, true, true])
})

test('fake timers hang no command, pipe or timeout, and do drive sleep()', async () => {
  const runs = async () => {
    const { timers } = require('node:test').mock
    timers.enable()
    const slept = sleep('9m')
    timers.tick(600_000)
    await slept
    const slow = await $({ timeout: 50, nothrow: true })`sleep 60`
    return [await $`yes`.pipe`head -1`.text(), $.sync`echo a`.stdout, slow.signal, slow.duration > 0]
  }
  expect(await evaluate(runs)).toEqual(['y\n', 'a\n', 'SIGTERM', true])
})

test('commands run in a working folder that the user may not enter', needs('root', 'setpriv'), async () => {
  const script =
    "for (const run of [$, $, $, $, $.sync]) echo(await run`id -u`)\necho((await $({ cwd: '/root', nothrow: true })`id`).cause.message)"
  const line = `mkdir -m 700 private; cd private; setpriv --reuid=65534 --regid=65534 --clear-groups zx -e "$SCRIPT"`
  expect(await new Sandbox().output(line, { SCRIPT: script })).toBe(
    `${'65534\n'.repeat(5)}The working directory '/root' cannot be entered (EACCES).\n`,
  )
})
