import { copyFileSync, existsSync, readdirSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { needs } from '../support/needs.js'
import { isRunning, WAIT } from '../support/processes.js'
import { serveRegistry } from '../support/registry.js'
import { IS_NATIVE, Sandbox } from '../support/sandbox.js'
import { serve } from '../support/server.js'
import { SLOW } from '../support/slow.js'
import { startSshd } from '../support/sshd.js'
import { openTerminal } from '../support/terminal.js'

const OPS = "import { shield } from 'zx/ops'\n"
const has = (sandbox, name) => existsSync(sandbox.path(name))
const appears = (sandbox, name) => expect.poll(() => has(sandbox, name), WAIT).toBe(true)
const run = (script, line = 'zx a.mjs') => new Sandbox({ 'a.mjs': script }).run(line)

/** Starts a script, and waits until it has made the file `ready`. */
async function started(script, ...flags) {
  const sandbox = new Sandbox({ 'a.mjs': script })
  const running = sandbox.start('zx', [...flags, 'a.mjs'])
  await appears(sandbox, 'ready')
  return { sandbox, ...running, toGroup: (signal) => process.kill(-running.child.pid, signal) }
}

describe('a signal during the clean-up', () => {
  const ROLLBACK = (tag) => `defer(() => echo('unlocked'))
    defer(async () => { await ${tag}\`echo rolling >&2; : >ready; until [ -e go ]; do sleep 0.05; done\`; echo('rolled back') })
    throw 'failed'`

  test.for([
    ['$', 'SIGINT'],
    ['$', 'SIGTERM'],
    ['$.sync', 'SIGHUP'],
  ])('reaches no command of %s, even as %s to the group', async ([tag, signal]) => {
    const { sandbox, toGroup, done } = await started(ROLLBACK(tag))
    toGroup(signal)
    sandbox.write({ go: '' })
    expect(await done).toMatchObject({ code: 1, stdout: 'rolled back\nunlocked\n' })
  })

  test("reaches no command from a terminal's Ctrl-C, and the command can still ask there", async () => {
    const sandbox = new Sandbox({
      'a.mjs':
        "defer(async () => { const asking = $`read -r word </dev/tty; echo got $word`; await sleep(50); echo('asking'); echo(await asking) })\nthrow 'failed'",
    })
    const terminal = openTerminal(sandbox, 'zx a.mjs')
    await terminal.see('asking')
    terminal.type('\x03')
    await terminal.see('Press Ctrl-C again to give up')
    terminal.type('yes\r')
    await terminal.see('got yes')
    expect((await terminal.done).code).toBe(1)
  })

  test('abandons it when it is repeated, and zx names what did not run', async () => {
    const { toGroup, output, done } = await started(ROLLBACK('$'))
    toGroup('SIGINT')
    await expect.poll(() => output.stderr, WAIT).toContain('again')
    const timer = setInterval(() => output.stderr.includes('gave up') || toGroup('SIGINT'), 300)
    const { code, stdout, stderr } = await done.finally(() => clearInterval(timer))
    expect([code, stdout]).toEqual(['SIGINT', ''])
    expect(stderr).toMatch(
      /gave up the clean-up\n +cut short: defer\(\) at .*a.mjs:2:\d+\n +not run: defer\(\) at .*a.mjs:1:1\n$/,
    )
  })
})

describe('the wait for commands', () => {
  const STUBBORN =
    "await $`trap : TERM; trap '' HUP; echo $$ > pid; : >ready; while [ ! -e go ]; do sleep 0.05 || true; done 2>&-`"

  test.for([
    ['SIGTERM', 'defer(() => {})\n', 'did not stop in 200 ms, and was killed', false],
    ['SIGTERM', '', 'did not stop in 200 ms, and is left running', true],
    ['SIGHUP', 'defer(() => {})\n', 'ignores the signal, and is left running', true],
  ])('after %s, with %j, names a command that %s', async ([signal, deferred, message, isLeft]) => {
    const { sandbox, child, done } = await started(deferred + STUBBORN, '--grace=200ms')
    onTestFinished(() => void sandbox.write({ go: '' }))
    child.kill(signal)
    const { code, stderr } = await done
    expect([code, isRunning(sandbox.read('pid'))]).toEqual([signal, isLeft])
    expect(stderr).toContain(`zx: this command ${message}: trap`)
  })

  test.for(['--grace=5', '--grace=soon'])('%s is refused', async (flag) => {
    expect(await new Sandbox().failure(`zx ${flag} -e 1`)).toMatch(/--grace takes a duration with its unit/)
  })

  test('Ctrl-C leaves nothing of a running command, but what an earlier one has left stays', async () => {
    const { sandbox, toGroup, done } = await started(`await $\`sleep 600 &>/dev/null & echo $! > earlier\`
      await $\`sleep 600 &>/dev/null & echo $! > job; setsid sleep 600 &>/dev/null & echo $! > daemon; sleep 0.3; : >ready; wait\``)
    onTestFinished(() => void process.kill(Number(sandbox.read('earlier'))))
    toGroup('SIGINT')
    await done
    expect(['earlier', 'job', 'daemon'].map((name) => isRunning(sandbox.read(name)))).toEqual([true, false, false])
  })

  test('Ctrl-C during a sync command with nothrow lets no later command run', async () => {
    const { sandbox, toGroup, done } = await started(
      "defer(() => echo('undone')); $({ nothrow: true }).sync`sleep 0.3; : >ready; sleep 600`; $.sync`touch ran`",
    )
    toGroup('SIGINT')
    expect({ ...(await done), ran: has(sandbox, 'ran') }).toEqual({
      code: 'SIGINT',
      stdout: 'undone\n',
      stderr: '',
      ran: false,
    })
  })

  test('a command on a host has tidied up before the callbacks run', async () => {
    const { options, stop } = await startSshd()
    onTestFinished(stop)
    const { sandbox, child, done } =
      await started(`const remote = ssh('127.0.0.1', ${JSON.stringify(options)})({ cwd: process.cwd() })
      defer(async () => echo(await remote\`cat tidied\`))
      await remote\`trap 'sleep 0.5; echo tidying >&2; echo tidied > tidied; exit' INT; sleep 600 & echo $! > job; : >ready; wait\``)
    child.kill('SIGINT')
    expect(await done).toEqual({ code: 'SIGINT', stdout: 'tidied\n', stderr: 'tidying\n' })
    expect(isRunning(sandbox.read('job'))).toBe(false)
  })
})

describe('what ends with the script', () => {
  test.for([
    ['process.exit(4)', 4],
    ["setTimeout(() => { throw 'late' })", 1],
    ["process.kill(process.pid, 'SIGHUP')", 'SIGHUP'],
  ])('a command of `await using`, after %s', async ([line, code]) => {
    const sandbox = new Sandbox({
      'a.mjs': `await using a = $({ detached: true })\`trap '' HUP; echo $$ > a; exec sleep 600\`
        await using b = $\`echo $$ > b; exec sleep 600\`.pipe('log')
        await $\`until [ -s a -a -s b ]; do sleep 0.02; done\`
        ${line}; await sleep('1h')`,
    })
    expect((await sandbox.start('zx', ['a.mjs']).done).code).toBe(code)
    expect(['a', 'b'].map((name) => isRunning(sandbox.read(name)))).toEqual([false, false])
  })

  test('an unfinished labelled line is shown', async () => {
    const { child, done } = await started(
      "await parallel(['a'], () => $`printf half >&2; : >ready; exec sleep 600`, { label: true })",
    )
    child.kill()
    expect((await done).stderr).toBe('[a] half\n')
  })

  test.for(['', 'defer(() => sleep(200))'])('a download leaves the old file and no draft %s', async (deferred) => {
    const { url } = await serve(onTestFinished, (_, response) => response.write('new'))
    const sandbox = new Sandbox({ 'a.mjs': `${deferred}\nawait fetch('${url}').pipe('file')`, file: 'old' })
    const { child, done } = sandbox.start('zx', ['a.mjs'])
    await expect.poll(() => readdirSync(sandbox.cwd).length, WAIT).toBe(3)
    child.kill()
    expect(await done).toEqual({ code: 'SIGTERM', stdout: '', stderr: '' })
    expect([readdirSync(sandbox.cwd).sort(), sandbox.read('file')]).toEqual([['a.mjs', 'file'], 'old'])
  })

  test('the installer goes, with its draft', async () => {
    const registry = await serveRegistry(onTestFinished, [])
    let request
    registry.fault = ({ response }) => (request = response)
    const sandbox = registry.sandbox({ 'a.mjs': "import 'slow'" }, { ZX_CACHE_DIR: 'cache' })
    const { child, done } = sandbox.start('zx', ['--install', 'a.mjs'])
    await expect.poll(() => request, WAIT).toBeDefined()
    child.kill()
    expect((await done).code).toBe('SIGTERM')
    expect(await sandbox.output('find cache -path "*staging/*"')).toBe('')
  })

  test("a cancelled item's stream keeps what the script has written to it", async () => {
    const script = `await parallel([0, 1], async (item) => {
      if (item === 0) throw await sleep(20)
      await new Promise((resolve) => setTimeout(resolve, 100))
      const log = fs.createWriteStream('log', { flags: 'a' })
      log.write('own line')
      await $\`echo never\`.pipe(log)
    }).catch(() => {})`
    expect(await new Sandbox({ 'a.mjs': script }).output('zx a.mjs; cat log')).toBe('own line')
  })

  test.for(["'file'", "fs.createWriteStream('file')"])(
    'a command that is too late does not empty %s, which it is piped to',
    async (target) => {
      const sandbox = new Sandbox({
        'a.mjs': `defer(() => sleep(200)); setTimeout(() => $\`echo new\`.pipe(${target}), 50); throw 'failed'`,
        file: 'old',
      })
      expect([await sandbox.failure('zx a.mjs'), sandbox.read('file')]).toEqual(['failed\n', 'old'])
    },
  )

  test.for(['console.log(1)', 'echo(1)'])('an endless loop of %s ends when its reader goes', async (call) => {
    const script = `defer(async () => { await sleep(10); console.error('undone') }); for (;;) ${call}`
    expect(await run(script, 'zx a.mjs | head -1; exit $PIPESTATUS')).toEqual({
      code: 141,
      stdout: '1\n',
      stderr: 'undone\n',
    })
  })

  test('a server does not keep a failed script, even with nothing deferred', async () => {
    const script = "require('http').createServer().listen(0, '127.0.0.1'); throw 'failed'"
    expect(await run(script, 'zx --grace=100ms a.mjs')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^failed\nzx: .*still open after 100 ms.*\n$/),
    })
  })

  test('a callback that awaits the stopped script is named', SLOW, async () => {
    const { child, output, done } = await started(`setInterval(() => {}, 1000)
      const worker = (async () => { for (;;) await sleep(10) })()
      defer(() => worker); await $\`touch ready\`; throw 'failed'`)
    await expect.poll(() => output.stderr, WAIT).toMatch(/still waiting for defer\(\) at .*a.mjs:3/)
    child.kill('SIGKILL')
    await done
  })
})

test.for([
  ['', ''],
  ['process.exitCode = 2', 'undefined undefined\n'],
  ['await $`exit 4`', '4 undefined\n'],
  ['process.exit(0)', ''],
  ['process.exit(2)', 'undefined undefined\n'],
  ['await new Promise(() => {})', 'error undefined\n'],
  ['process.kill(process.pid); await sleep(9000)', 'undefined SIGTERM\n'],
  ["defer(() => { throw 'only the clean-up failed' })", ''],
])('defer.onFailure after %j prints %j', async ([line, stdout]) => {
  const script = `defer.onFailure(({ error, signal }) => console.log(error && (error.exitCode ?? 'error'), signal))\n${line}`
  expect((await run(script)).stdout).toBe(stdout)
})

describe('a stdout whose reader has stalled', () => {
  test('does not keep a signal from the clean-up', async () => {
    const sandbox = new Sandbox({
      'a.mjs': `defer(() => $\`touch cleaned\`)
        fs.writeFileSync('pid', \`\${process.pid}\`)
        for (;;) echo(await $\`: >ready; head -c 200000 /dev/zero\`)`,
    })
    const { child, done } = sandbox.start('bash', ['-c', 'zx a.mjs | sleep 600'])
    await appears(sandbox, 'ready')
    const pid = Number(sandbox.read('pid'))
    process.kill(pid, 'SIGTERM')
    await appears(sandbox, 'cleaned')
    await expect.poll(() => isRunning(pid), WAIT).toBe(false)
    process.kill(-child.pid)
    await done
  })

  test('loses nothing if it goes on', async () => {
    const script = "defer(() => {})\nfor (let i = 0; i < 3; i++) echo('x'.repeat(99_999))\nprocess.exit()"
    expect((await run(script, 'zx a.mjs | { sleep 0.5; wc -c; }')).stdout).toBe('300000\n')
  })
})

describe('a callback', () => {
  test('runs in the folder of the item that registered it', async () => {
    const script = "await parallel(['/usr'], (folder) => { cd(folder); defer(async () => echo(await $`pwd`)) })"
    expect((await run(script)).stdout).toBe('/usr\n')
  })

  test('that calls process.exit() does not turn a signal into success', async () => {
    const script = 'defer(() => process.exit())\nawait $`kill ${process.pid}; sleep 60`'
    expect((await run(script)).code).toBe(143)
  })

  test('of a worker is pointed out, since a signal would skip it', async () => {
    const sandbox = new Sandbox({
      'a.mjs': "new (require('worker_threads').Worker)('./b.mjs')",
      'b.mjs': "import { defer } from 'zx'\ndefer(() => {})",
    })
    expect((await sandbox.run('zx a.mjs')).stderr).toContain('in a worker, defer()')
  })
})

test('a failure of parallel() that a signal overtakes is still reported', async () => {
  const script = `defer(() => {})
    await parallel([0, 1], (at) => at ? $\`sleep 0.3; kill \${process.pid}; sleep 60\` : $\`exit 7\`, { keepGoing: true })`
  expect(await run(script, 'exec zx a.mjs')).toMatchObject({
    code: 'SIGTERM',
    stderr: expect.stringContaining('exit code: 7'),
  })
})

describe('shield()', () => {
  test('keeps its background command until it ends', async () => {
    const script = `${OPS}await shield(async () => {
      await using tunnel = $\`sleep 60\`
      await $\`kill \${process.pid}; sleep 0.3\`
      echo(tunnel.stage)
    })`
    expect(await run(script, 'exec zx a.mjs')).toMatchObject({ code: 'SIGTERM', stdout: 'running\n' })
  })

  test('holds a signal off, says so, and the script goes no further', async () => {
    const { sandbox, toGroup, output, done } = await started(`${OPS}await shield(async () => {
      try { await $\`: >ready; until [ -e go ]; do sleep 0.05; done\`; await sleep(10) } finally { echo(await $\`echo whole\`) }
      defer(() => echo('undone'))
    })\necho('went on')`)
    toGroup('SIGINT')
    await expect.poll(() => output.stderr, WAIT).toMatch(/^zx: waiting for shield\(\) at .*a.mjs:2/)
    sandbox.write({ go: '' })
    expect(await done).toMatchObject({ code: 'SIGINT', stdout: 'whole\nundone\n' })
  })

  test("holds a sibling's failure off until it ends", async () => {
    const script = `${OPS}await parallel([0, 1], async (item) => {
      if (item) { await $\`until [ -e ready ]; do sleep 0.02; done\`; throw 'failed' }
      try { await shield(() => $\`: >ready; sleep 0.4; echo whole >&2\`); echo('went on') } finally { echo(await $\`echo finally\`) }
    })`
    const { stdout, stderr } = await run(script)
    expect(stdout).toBe('finally\n')
    expect(stderr).toMatch(/^zx: another item .* Waiting for shield\(\).*\nwhole\nfailed\n/)
  })

  test("gives its callback's result or error, and reports one that the script can no longer catch", async () => {
    const script = `${OPS}echo(await shield(() => 1), await shield(() => { throw 2 }).catch(String))
      await shield(async () => { process.kill(process.pid); await sleep(100); throw 'lost' }).catch(() => {})`
    expect(await run(script)).toEqual({ code: 'SIGTERM', stdout: '1 2\n', stderr: expect.stringMatching(/\nlost\n$/) })
  })
})

describe('as process 1 with no folder that programs can run from', needs('root', 'namespaces'), () => {
  const CONTAINER = `cp "$(type -P zx)" app
    for folder in /tmp /var/tmp /dev/shm; do mount --rbind $folder $folder; mount -o remount,bind,noexec $folder; done
    mount --bind "$PWD/app" "$PWD/app"; mount -o remount,bind,exec "$PWD/app"; exec "$PWD/app/zx" a.mjs`
  const inContainer = (prepare) => {
    const sandbox = new Sandbox({
      'a.mjs': 'await $`true`; echo((await $({ tty: true, nothrow: true })`true`).ok)',
      'run.sh': CONTAINER,
      'app/zx.node': 'not the addon',
    })
    prepare?.(sandbox)
    return sandbox.run('unshare -pmf --mount-proc bash -e run.sh')
  }

  test.runIf(IS_NATIVE)('zx loads the addon beside it', async () => {
    const result = await inContainer((sandbox) => copyFileSync(fromRoot('dist/zx.node'), sandbox.path('app/zx.node')))
    expect(result).toEqual({ code: 0, stdout: 'true\n', stderr: '' })
  })

  test.runIf(IS_NATIVE)('without its own addon there, zx says once that it needs --init', async () => {
    const { stdout, stderr } = await inContainer()
    expect([stdout, stderr.match(/--init/g)]).toEqual(['false\n', ['--init']])
  })
})

test('a command that dies of a signal just before zx gets it does not let the script go on', async () => {
  const sandbox = new Sandbox({
    'a.mjs':
      "defer(() => echo('undone'))\nawait $`(exec >&- 2>&-; kill -TERM $$; while kill -0 $$; do :; done; kill -TERM $PPID) & wait`.nothrow()\necho('went on')",
  })
  expect(await sandbox.start('zx', ['a.mjs']).done).toMatchObject({ code: 'SIGTERM', stdout: 'undone\n' })
})
