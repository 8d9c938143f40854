import { existsSync, readFileSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { needs } from '../support/needs.js'
import { isRunning, WAIT } from '../support/processes.js'
import { IS_NATIVE, Sandbox } from '../support/sandbox.js'
import { openTerminal } from '../support/terminal.js'

/** Counts the signals that it gets, and takes its time to tidy up. It is ready only once zx has had time to settle. */
const COUNTER = `my $count = 0; $SIG{$_} = sub { $count++ } for qw(INT TERM HUP);
select(undef, undef, undef, 0.7); open(my $pid, '>', 'pid'); print $pid "$$\\n"; close $pid;
select(undef, undef, undef, 0.02) until $count; select(undef, undef, undef, 0.1) for 1 .. $ARGV[0];
open(my $log, '>', 'count'); print $log $count; close $log; print STDERR "tidied\\n";`
const counting = (tag, tenths = 3) => ({
  'counter.pl': COUNTER,
  'a.mjs': `await ${tag}\`perl counter.pl ${tenths}; true\`\necho('went on')`,
})

const ready = (sandbox) => expect.poll(() => existsSync(sandbox.path('pid')) && sandbox.read('pid'), WAIT).toMatch(/\n/)
const counted = (sandbox) =>
  expect.poll(() => existsSync(sandbox.path('count')) && sandbox.read('count'), WAIT).toBe('1')

async function signalled(script, signal) {
  const sandbox = new Sandbox({ 'a.mjs': script })
  const { child, done } = sandbox.start('zx', ['a.mjs'])
  await ready(sandbox)
  child.kill(signal)
  return { sandbox, ...(await done) }
}

test.for(['SIGTERM', 'SIGHUP', 'SIGINT'])(
  '%s goes on to the commands, whose traps run, and the script dies of it',
  async (signal) => {
    const { sandbox, code, stdout } = await signalled(
      'await $`trap "echo bye; touch tidied" EXIT; sh -c \'echo $$ > pid; exec sleep 60\'; true`.nothrow()\necho("went on")',
      signal,
    )
    expect({ code, stdout }).toEqual({ code: signal, stdout: '' })
    await expect
      .poll(() => [isRunning(sandbox.read('pid')), existsSync(sandbox.path('tidied'))], WAIT)
      .toEqual([false, true])
  },
)

test('a detached command is spared', async () => {
  const { sandbox, code } = await signalled(
    'await Promise.all([$({ detached: true })`sleep 0.2; echo $$ > pid; exec sleep 60`, $`sleep 60`])',
    'SIGTERM',
  )
  expect([code, isRunning(sandbox.read('pid'))]).toEqual(['SIGTERM', true])
  process.kill(Number(sandbox.read('pid')))
})

test.for(['on', 'once'])("the script's own handler, added by %s(), decides", async (method) => {
  const { code, stdout } = await signalled(
    `process.${method}('SIGTERM', () => fs.writeFileSync('go', ''))\necho(await $\`echo $$ > pid; until [ -e go ]; do sleep 0.02; done; echo finished\`)`,
    'SIGTERM',
  )
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'finished\n' })
})

test('with no command running, signals are left alone, even in a busy loop', async () => {
  expect((await signalled('await $`true`\nfs.writeFileSync("pid", "\\n")\nfor (;;);', 'SIGTERM')).code).toBe('SIGTERM')
})

test('a signal during a sync command ends the script there, even while another command runs', async () => {
  const { code, stdout } = await signalled(
    '$`sleep 2`\n$.sync`echo > pid; sleep 2`\necho("went on")\nprocess.exit()',
    'SIGTERM',
  )
  expect({ code, stdout }).toEqual({ code: 'SIGTERM', stdout: '' })
})

describe.for(['$', '$.sync'])('a command of %s', (tag) => {
  // The portable launcher cannot hear of a signal while it is blocked.
  const waits = IS_NATIVE || tag === '$'

  test('gets Ctrl-C once, and the script waits for it to tidy up', async () => {
    const sandbox = new Sandbox(counting(tag, 15))
    const terminal = openTerminal(sandbox, `bash -c 'trap : INT; zx a.mjs; echo ended $?; read'`)
    await ready(sandbox)
    terminal.type('\x03')
    await terminal.see('ended 130')
    if (waits) expect(terminal.screen()).toMatch(/tidied\s+ended/)
    await counted(sandbox)
    terminal.type('\r')
    expect((await terminal.done).stdout).not.toContain('went on')
  })

  test('gets a SIGINT that is sent to the script alone, even on a terminal', async () => {
    const sandbox = new Sandbox(counting(tag))
    const terminal = openTerminal(sandbox, `bash -c 'bash -c "echo \\$$ > script; exec zx a.mjs"; read'`)
    await ready(sandbox)
    process.kill(Number(sandbox.read('script')), 'SIGINT')
    await counted(sandbox)
    terminal.type('\r')
    await terminal.done
  })

  test.for([
    ['the script', 1],
    ['its process group', -1],
  ])('gets a SIGTERM to %s once, and what it prints then is shown', async ([, sign]) => {
    const sandbox = new Sandbox(counting(tag))
    const { child, done } = sandbox.start('zx', ['a.mjs'])
    await ready(sandbox)
    process.kill(sign * child.pid, 'SIGTERM')
    expect(await done).toEqual({ code: 'SIGTERM', stdout: '', stderr: waits ? 'tidied\n' : '' })
    await counted(sandbox)
  })
})

test('a second Ctrl-C ends the wait for a command that goes on', async () => {
  const sandbox = new Sandbox({
    'a.mjs': "await $`trap 'sleep 0.5; echo still here >&2' INT; echo $$ > pid; while :; do sleep 0.1 || :; done`",
  })
  const terminal = openTerminal(sandbox, 'zx a.mjs')
  await ready(sandbox)
  terminal.type('\x03')
  await terminal.see('still here')
  terminal.type('\x03')
  expect((await terminal.done).code).toBe(130)
})

test('a command that ignores the signal does not keep the script from dying', async () => {
  const { sandbox, code } = await signalled('await $`trap "" TERM; echo $$ > pid; exec sleep 600`', 'SIGTERM')
  expect([code, isRunning(sandbox.read('pid'))]).toEqual(['SIGTERM', true])
  process.kill(Number(sandbox.read('pid')), 'SIGKILL')
})

test('a handler that is added or removed between commands counts', async () => {
  const script = (steps) =>
    `await $\`true\`; const handler = () => process.exit(7); ${steps}; fs.writeFileSync('pid', '\\n'); await sleep('1m')`
  const added = "process.on('SIGTERM', handler); await $`true`"
  const results = await Promise.all(
    [added, `${added}; process.off('SIGTERM', handler)`].map((steps) => signalled(script(steps), 'SIGTERM')),
  )
  expect(results.map(({ code }) => code)).toEqual([7, 'SIGTERM'])
})

test("the script's own handler runs after a sync command, which is left alone", async () => {
  const { code, stdout } = await signalled(
    "process.on('SIGTERM', () => echo('handled'))\necho($.sync`echo > pid; sleep 1; echo finished`)\nawait sleep(50)",
    'SIGTERM',
  )
  expect({ code, stdout }).toEqual({ code: 0, stdout: 'finished\nhandled\n' })
})

test("the script's own handler also decides about a signal to the group during a sync command", async () => {
  const { 'a.mjs': waits, ...files } = counting('$.sync({ nothrow: true })')
  const sandbox = new Sandbox({
    ...files,
    'a.mjs': `process.on('SIGHUP', () => echo('handled'))\n${waits}\nawait sleep(50)`,
  })
  const { child, done } = sandbox.start('zx', ['a.mjs'])
  await ready(sandbox)
  process.kill(-child.pid, 'SIGHUP')
  const { code, stdout } = await done
  expect([code, stdout.trim().split('\n').sort()]).toEqual([0, ['handled', 'went on']])
})

test('a pipeline tidies up to its end: a reader sees its input close, and a file gets the last lines', async () => {
  const { sandbox, code, stderr } = await signalled(
    `$\`trap 'for n in 1 2 3; do echo $n; sleep 0.1; done; exit' TERM; touch a; sleep 60 & wait\`.pipe('log')
    await $\`sleep 60\`.pipe\`trap 'cat; echo drained >&2; exit' TERM; until [ -e a ]; do sleep 0.02; done; echo > pid; while :; do sleep 60 & wait; done\``,
    'SIGTERM',
  )
  expect([code, stderr, sandbox.read('log')]).toEqual(['SIGTERM', 'drained\n', '1\n2\n3\n'])
})

describe('the last lines of a command reach', () => {
  const WRITER = `$\`trap 'for n in 1 2 3; do echo $n; sleep 0.1; done; exit' TERM; echo 0; echo > pid; while :; do sleep 60 & wait; done\``
  const FILL_THREAD_POOL = "for (let n = 0; n < 4; n++) require('crypto').pbkdf2('', '', 2e9, 8, 'sha1', () => {})"
  const LINES = '0\n1\n2\n3\n'

  describe.for(["'log'", "fs.createWriteStream('log')", "fs.createWriteStream('log', { flags: 'a' })"])(
    '%s',
    (file) => {
      test('while the thread pool is busy', async () => {
        const { sandbox, code } = await signalled(`${FILL_THREAD_POOL}\nawait ${WRITER}.pipe(${file})`, 'SIGTERM')
        expect([code, sandbox.read('log')]).toEqual(['SIGTERM', LINES])
      })

      test.runIf(IS_NATIVE)('before it was opened, and the stream finishes as usual in the clean-up', async () => {
        const { sandbox, code, stdout } = await signalled(
          `const log = ${WRITER}.pipe(${file})
        defer(async () => { await log.catch(() => {}); echo(log.bytesWritten) })
        $.sync\`sleep 60\``,
          'SIGTERM',
        )
        expect([code, stdout, sandbox.read('log')]).toEqual(['SIGTERM', '8\n', LINES])
      })
    },
  )

  test('a FIFO', async () => {
    const sandbox = new Sandbox({ 'a.mjs': `await ${WRITER}.pipe('fifo')` })
    await sandbox.output('mkfifo fifo')
    const reader = sandbox.start('cat', ['fifo'])
    const { child } = sandbox.start('zx', ['a.mjs'])
    await expect.poll(() => reader.output.stdout, WAIT).toBe('0\n')
    child.kill()
    expect((await reader.done).stdout).toBe(LINES)
  })
})

test('a FIFO whose reader has stalled does not keep the script from dying', async () => {
  const sandbox = new Sandbox({
    'a.mjs': `const fifo = $\`yes\`.pipe('fifo')
    fifo.write(Buffer.alloc(2 ** 21)); fifo.write('queued')
    fifo.once('ready', () => setTimeout(() => process.kill(process.pid), 100))`,
  })
  await sandbox.output('mkfifo fifo')
  const reader = sandbox.start('bash', ['-c', 'exec sleep 600 < fifo'])
  onTestFinished(() => reader.child.kill())
  expect((await sandbox.start('zx', ['a.mjs']).done).code).toBe('SIGTERM')
})

test('a signal to the group that a handler raises again is not passed on', async () => {
  const files = counting('$')
  files['a.mjs'] = `process.once('SIGTERM', () => setTimeout(() => process.kill(process.pid), 100))\n${files['a.mjs']}`
  const sandbox = new Sandbox(files)
  const { child, done } = sandbox.start('zx', ['a.mjs'])
  await ready(sandbox)
  process.kill(-child.pid, 'SIGTERM')
  await done
  await counted(sandbox)
})

test("a signal is still passed on after something has killed zx's helper, which ps does not list", async () => {
  const files = counting('$')
  files['a.mjs'] = `setTimeout(() => {
    const [command, ...others] = ps.treeSync(process.pid).map(({ pid }) => pid)
    const children = fs.readFileSync(\`/proc/self/task/\${process.pid}/children\`, 'utf8').trim().split(' ')
    echo(others.length, children.filter((pid) => pid !== command).map((pid) => process.kill(Number(pid))))
  }, 150)\n${files['a.mjs']}`
  const sandbox = new Sandbox(files)
  const { child, done } = sandbox.start('zx', ['a.mjs'])
  await ready(sandbox)
  child.kill()
  expect((await done).stdout).toBe('0 true\n')
  await counted(sandbox)
})

test.runIf(IS_NATIVE)('a signal between commands still takes the terminal out of raw mode', async () => {
  const sandbox = new Sandbox({
    'a.mjs': `await $\`true\`; process.stdin.setRawMode(true)
      echo(require('child_process').execSync('stty -a </dev/tty').includes('-icanon') ? 'raw' : 'cooked')
      process.kill(process.pid); await sleep(9000)`,
  })
  const terminal = openTerminal(
    sandbox,
    `sh -c 'a=$(stty -g); zx a.mjs; echo code $?; [ $a = $(stty -g) ] && echo same'`,
  )
  await terminal.done
  expect(terminal.screen()).toMatch(/^raw\s.*code 143\s+same/s)
})

describe.runIf(IS_NATIVE)('as process 1', needs('namespaces'), () => {
  const start = (script, ...flags) => {
    const sandbox = new Sandbox({ 'a.mjs': script })
    return {
      sandbox,
      ...sandbox.start('unshare', ['--user', '--map-root-user', '--pid', '--fork', ...flags, 'zx', 'a.mjs']),
    }
  }
  const BUSY = "fs.writeFileSync('pid', '\\n'); while (!fs.existsSync('sent'));"

  test.for([
    ['during a sync command', '$.sync`echo > pid; sleep 600`'],
    ['between sync commands', `${BUSY} $.sync\`touch ran\``],
    ['just before the script exits', `${BUSY} process.exit(0)`],
    [
      'that a handler raises again',
      "process.once('SIGTERM', () => process.kill(1, 'SIGTERM')); fs.writeFileSync('pid', '\\n'); await sleep('10m')",
    ],
  ])('a SIGTERM %s is not lost', async ([, code]) => {
    const { sandbox, child, done } = start(`${code}\necho('went on')`)
    await ready(sandbox)
    process.kill(Number(readFileSync(`/proc/${child.pid}/task/${child.pid}/children`, 'utf8')), 'SIGTERM')
    sandbox.write({ sent: '' })
    expect({ ...(await done), ran: existsSync(sandbox.path('ran')) }).toEqual({
      code: 143,
      stdout: '',
      stderr: '',
      ran: false,
    })
  })

  test('orphans are collected, also during a sync command, and child_process keeps its exit codes', async () => {
    const script = `const own = require('child_process').spawn('sh', ['-c', 'exit 5'])
      $.sync\`for i in 1 2 3; do p=$(sleep 0.01 >&- & echo $!); while kill -0 $p 2>&-; do sleep 0.02; done; done\`
      echo(await require('events').once(own, 'exit'))
      const pid = await $\`(sleep 0.1 >&- 2>&- & echo $!)\`
      while (fs.existsSync(\`/proc/\${pid}\`)) await sleep(20)`
    expect(await start(script, '--mount-proc').done).toEqual({ code: 0, stdout: '5,\n', stderr: '' })
  })
})

describe('under nohup', () => {
  // It is ready only once zx has had time to settle.
  const WAITS = 'await $`sleep 0.7; echo $PPID > pid; until [ -e go ]; do sleep 0.02; done`\necho("went on")'
  const started = async (files, line = 'nohup zx a.mjs') => {
    const sandbox = new Sandbox(files)
    const { child, done } = sandbox.start('/bin/bash', ['--norc', '-c', line])
    await ready(sandbox)
    return { sandbox, done, signalGroup: (signal) => process.kill(-child.pid, signal) }
  }

  const IN_WORKER = `new (require('worker_threads').Worker)(${JSON.stringify(`(async () => { ${WAITS} })()`)}, { eval: true })`

  test.for([WAITS, WAITS.replace('await $', '$.sync'), IN_WORKER])(
    'a logout ends neither the script nor `%s`',
    async (script) => {
      const { sandbox, done, signalGroup } = await started({ 'a.mjs': script })
      signalGroup('SIGHUP')
      sandbox.write({ go: '' })
      expect(await done).toEqual({ code: 0, stdout: 'went on\n', stderr: '' })
    },
  )

  test('it counts from a shell that nohup has started too', async () => {
    const { sandbox, done, signalGroup } = await started({ 'a.mjs': WAITS }, "nohup bash -c 'nohup zx a.mjs; exit'")
    signalGroup('SIGHUP')
    sandbox.write({ go: '' })
    expect(await done).toEqual({ code: 0, stdout: 'went on\n', stderr: '' })
  })

  test.for(['$', '$.sync'])('another signal to the group still reaches a command of %s once', async (tag) => {
    const { sandbox, done, signalGroup } = await started(counting(tag))
    signalGroup('SIGTERM')
    expect((await done).code).toBe('SIGTERM')
    await counted(sandbox)
  })

  test('a program that has only passed its variables on does not count', async () => {
    const starter = `nohup perl -e '$SIG{HUP} = "DEFAULT"; print system(qw(zx a.mjs)) & 127'`
    const { sandbox, done } = await started({ 'a.mjs': WAITS }, starter)
    process.kill(Number(sandbox.read('pid')), 'SIGHUP')
    expect((await done).stdout).toBe('1')
  })
})
