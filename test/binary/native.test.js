import { expect, test } from 'vitest'
import { evaluate, Sandbox } from '../support/sandbox.js'
import { openTerminal } from '../support/terminal.js'

const KIND = 'echo(await $`test -p /proc/$$/fd/1 && echo pipe || echo socket`)'

test('commands get real pipes, and the addon leaves no file behind', async () => {
  const sandbox = new Sandbox({ 'a.mjs': KIND })
  expect(await sandbox.run('zx a.mjs; ls -A $TMPDIR; TMPDIR=/no/such zx a.mjs')).toEqual({
    code: 0,
    stdout: 'pipe\npipe\n',
    stderr: '',
  })
})

test.for([
  ['ZX_NATIVE=0', 'ZX_NATIVE=0 zx a.mjs'],
  ['an addon that cannot be written out', 'ulimit -f 100; zx a.mjs'],
])('with %s, the portable launcher serves without a word, and tty is an error', async ([, line]) => {
  const sandbox = new Sandbox({
    'a.mjs': `${KIND}\nfor (const run of [$, $.sync]) echo((await run({ tty: true, nothrow: true })\`true\`).cause.message)`,
  })
  const { stdout, stderr } = await sandbox.run(line)
  expect([stdout, stderr]).toEqual([
    expect.stringMatching(/^socket\n(The option `tty` needs .*(ZX_NATIVE|EFBIG).*\n){2}$/),
    '',
  ])
})

test('the device files open in any program that a command starts', async () => {
  const opens = async () => {
    fs.writeFileSync('tool', 'cat /dev/stdin > /dev/stderr; echo out > /dev/stdout')
    const run = $({ input: 'in', quiet: true })
    return [await run`sh tool`, run.sync`sh tool`].map(({ stdout, stderr }) => stdout + stderr)
  }
  expect(await evaluate(opens)).toEqual(['out\nin', 'out\nin'])
})

test('a command starts with no stray descriptor, and no blocked or ignored signal', async () => {
  const script = `const other = $\`sleep 60\`.nothrow()
    for (const run of [$, $.sync]) echo(await run\`ls /proc/self/fd\`.lines(), await run\`grep -c '^Sig[BI].*\\t0*$' /proc/self/status\`)
    echo(await $\`cat \${argv._[0]}\`)
    await other.kill()`
  expect(await new Sandbox({ 'a.mjs': script }).output("trap '' HUP; zx a.mjs <(echo named) 200</dev/null")).toBe(
    '0,1,2,3 2\n0,1,2,3 2\nnamed\n',
  )
})

test('p.child is a ChildProcess, whenever it is asked for', async () => {
  const uses = async () => {
    const { once } = require('node:events')
    const stateOf = (child) => [
      child instanceof require('node:child_process').ChildProcess,
      child.exitCode,
      child.signalCode,
      child.killed,
    ]
    const early = $`sleep 60`.nothrow()
    const events = []
    for (const name of ['spawn', 'exit', 'close']) early.child.on(name, (...args) => events.push([name, ...args]))
    const kills = [early.child.kill('SIGINT'), (await early).signal, early.child.kill()]
    const midway = $`echo a; touch said; read line; echo $line`
    while (!fs.existsSync('said')) await sleep(10)
    await sleep(50)
    midway.child.stdin.end('b\n')
    const [chunk] = await once(midway.child.stdout, 'data')
    const late = $`exit 3`.nothrow()
    await late
    return [
      events,
      kills,
      stateOf(early.child),
      `${chunk}`,
      await midway.text(),
      stateOf(late.child),
      await stdin(late.stdout),
    ]
  }
  expect(await evaluate(uses)).toEqual([
    [['spawn'], ['exit', null, 'SIGINT'], ['close', null, 'SIGINT']],
    [true, 'SIGINT', false],
    [true, null, 'SIGINT', true],
    'b\n',
    'a\nb\n',
    [true, 3, null, false],
    '',
  ])
})

test('a child that is unref()ed lets the script end, even one that has removed all exit listeners', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      "const p = $({ stdio: 'ignore' })`until [ -e go ]; do sleep 0.05; done`\np.child.unref()\nprocess.removeAllListeners('exit')\necho(p.stage)",
  })
  expect(await sandbox.run('zx a.mjs && touch go')).toEqual({ code: 0, stdout: 'running\n', stderr: '' })
})

test('descriptors in stdio can be swapped, and an IPC channel works', async () => {
  const script = `await $({ stdio: [0, 2, 1] })\`echo out; echo err >&2\`
    const p = $({ stdio: ['pipe', 'pipe', 'pipe', 'ipc'] })\`echo '"sent"' >&3\`
    p.child.on('message', (message) => echo(message))`
  expect(await new Sandbox({ 'a.mjs': script }).run('zx a.mjs')).toEqual({
    code: 0,
    stdout: 'err\nsent\n',
    stderr: 'out\n',
  })
})

test.for(['$', '$.sync'])('tty gives a command of %s a terminal, and keeps all its output as stdout', async (tag) => {
  const runs = async (tag) => {
    const run = $({ tty: true, nothrow: true, sync: tag !== '$' })
    const { stdout, stderr, exitCode } =
      await run`test -t 1; test -t 2; test ! -t 0; stty size <&1; echo $PAGER >&2; exit 4`
    const long = await run`seq 100000`
    const slow = await run({ timeout: 100 })`sleep 60 &`
    return [stdout, stderr, exitCode, long.stdout === (await $`seq 100000`).stdout, slow.ok]
  }
  expect(await evaluate(runs, tag)).toEqual(['24 80\ncat\n', '', 4, true, false])
})

test('a command with tty can be piped, and is ended by its reader', async () => {
  const pipes = async () => [
    await $({ tty: true })`seq 100000`.pipe`wc -l`.text(),
    await $({ tty: true })`yes`.pipe`head -1`.text(),
  ]
  expect(await evaluate(pipes)).toEqual(['100000\n', 'y\n'])
})

test("its terminal has the size of the script's, and follows it", async () => {
  const line = 'stty size <&1; stty cols 70; until [ "$(stty size <&2)" = "30 70" ]; do sleep 0.05; done; echo followed'
  const terminal = openTerminal(new Sandbox({ 'a.mjs': `echo(await $({ tty: true })\`${line}\`.lines())` }), 'zx a.mjs')
  await terminal.see('30 100,followed')
})
