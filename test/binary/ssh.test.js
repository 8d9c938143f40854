import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { needs, skipWithout } from '../support/needs.js'
import { evaluate, Sandbox, scriptOf, TOOLS } from '../support/sandbox.js'
import { SLOW, slowAfter } from '../support/slow.js'
import { freePort, SSH_PROGRAMS, startProxy, startSshd } from '../support/sshd.js'

const PATIENTLY = { timeout: 30_000 }

function isRunning(pid) {
  try {
    return !/\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'))
  } catch {
    return false
  }
}

/** Starts a script whose first line of output is JSON, and gives that as `first`. */
async function startScript(body, ...args) {
  const sandbox = new Sandbox({ 'a.mjs': scriptOf(body, args) })
  const started = sandbox.start('zx', ['a.mjs'])
  await expect.poll(() => started.output.stdout || started.output.stderr, PATIENTLY).toMatch(/^\[.*\n/)
  return { ...started, sandbox, first: JSON.parse(started.output.stdout.split('\n')[0]) }
}

test.for([`'-oProxyCommand=touch hit'`, `'user@-x'`, `''`, `'host', { port: '22 -x' }`, `'host', { options: 'A=b' }`])(
  'ssh(%s) is refused',
  async (args) => {
    expect(await new Sandbox({ 'a.mjs': `ssh(${args})` }).failure('zx a.mjs')).toContain('Invalid ssh')
  },
)

/** Gives the process id of a command that it has stopped, and what another got as arguments, a variable and input. */
const sendsAndStops = async (options, values) => {
  const remote = ssh('127.0.0.1', options)
  const sleeper = remote({ nothrow: true })`echo $$; exec sleep 600`
  const pid = Number((await sleeper[Symbol.asyncIterator]().next()).value)
  await sleeper.timeout(1)
  const { stdout } = await remote({ input: 'input', env: { A: values.join('') } })`printf '%s\\0' ${values} "$A"; cat`
  return [pid, stdout.split('\0')]
}

describe('on other kinds of host', needs(...SSH_PROGRAMS), () => {
  const values = [
    ...['', "it's", 'l1\nl2\n', "'\necho run\n'", '\\\n', '\\', '\\\\', "\\'", '\\101', '!', '!!', 'a!b', '"', '-n'],
    ...['%s', '%', '$HOME', '`echo run`', '(echo run)', '{a,b}', '*', '~', '\t\r\x01\x7f', 'é😀\uf600\u2028'],
  ]
  const check = async (loginShell, onTestFinished, sent = values) => {
    const server = await startSshd({ loginShell })
    onTestFinished(server.stop)
    const [pid, texts] = await evaluate(sendsAndStops, server.options, sent)
    expect(texts).toEqual([...sent, sent.join(''), 'input'])
    expect(isRunning(pid)).toBe(false)
  }

  slowAfter(3, ['dash', 'zsh', 'tcsh', 'fish', 'env LANG=C.UTF-8 tcsh', 'env LANG=C.UTF-8 fish'])(
    'values stay text with the login shell %s',
    async (loginShell, context) => {
      skipWithout(context, loginShell.split(' ').at(-1))
      await check(loginShell, context.onTestFinished)
    },
  )

  test('a long value in another alphabet fits', ({ onTestFinished }) =>
    check('dash', onTestFinished, ['語'.repeat(20_000)]))

  test.for(['dash', 'busybox'])('a host with no bash uses its sh, which is %s', async (sh, context) => {
    skipWithout(context, sh)
    const folder = new Sandbox().only('cat', 'env', 'rm', 'sleep')
    symlinkSync(`${TOOLS}/${sh}`, `${folder}/sh`)
    await check(`env PATH=${folder} sh`, context.onTestFinished)
  })
})

describe('against a real sshd', needs(...SSH_PROGRAMS), () => {
  let server
  beforeAll(async () => {
    server = await startSshd()
  })
  afterAll(() => server.stop())
  let logStart
  beforeEach(() => {
    logStart = server.log.length
  })
  const refusals = () => server.log.slice(logStart).match(/.*(MaxStartups|no more sessions).*/g) ?? []
  const logins = () => server.log.match(/Accepted publickey/g)?.length ?? 0

  test.for(['bash', 'dash'])('values stay text under %s on the far side', async (shell) => {
    const values = [
      '',
      'a b',
      "it's",
      '$(echo run)',
      '`echo run`',
      '*',
      '~',
      'l1\nl2',
      'é😀',
      '\\',
      '-n',
      '"',
      '!',
      '; exit 9',
    ]
    const sends = async (options, values) => {
      const remote = ssh('127.0.0.1', options)
      return [
        (await remote`printf '%s\\0' ${values} "${values[3]}"`).lines('\0'),
        await remote`echo \${SSH_CONNECTION%% *} $0`.text(),
      ]
    }
    expect(await evaluate(sends, { ...server.options, shell }, values)).toEqual([
      [...values, values[3]],
      `127.0.0.1 ${shell}\n`,
    ])
  })

  test('pipes, input, exit codes, folders and variables work', async () => {
    const uses = async (options) => {
      $.cwd = '/etc'
      const remote = ssh('127.0.0.1', options)
      const bytes = Buffer.from(Array.from({ length: 300_000 }, (_, index) => index % 256))
      const failed = await remote({ quiet: true })`echo err >&2; false | true; exit 0`.catch((output) => [
        output.exitCode,
        output.stderr,
      ])
      const results = [
        await $`echo b a`.pipe(remote`tr ' ' '\n'`).pipe`sort`.text(),
        (await remote({ input: bytes })`cat`.buffer()).equals(bytes),
        await remote`yes`.pipe`head -1`.text(),
        await remote`exit 42`.exitCode,
        remote.sync({ cwd: '/usr', env: { A: "a 'b" } })`echo $PWD $A`.stdout,
        await remote({ cwd: '/no/such', quiet: true })`echo ran`.then(String, (output) => output.stdout),
      ]
      remote.cd('/usr')
      remote.cd('bin')
      return [failed, ...results, await remote`pwd`.text(), remote`true` instanceof ProcessPromise]
    }
    expect(await evaluate(uses, server.options)).toEqual([
      [1, 'err\n'],
      'a\nb\n',
      true,
      'y\n',
      42,
      "/usr a 'b\n",
      '',
      '/usr/bin\n',
      true,
    ])
  })

  test.for([
    ['a copy', "{ ...process.env, A: 'a' }", 'a -', ''],
    ['a copy that is out of date', "[{ ...process.env, A: 'a' }, (process.env.LATER = '1')][0]", 'a -', 'a copy of'],
    ['a copy less a variable', "(({ HOME, ...rest }) => rest)({ ...process.env, A: 'a' })", 'a -', 'a copy of'],
    ['a list', '{ LANG: process.env.LANG, TOKEN: process.env.TOKEN }', '- private', ''],
    [
      'a copy that many have joined',
      "[{ ...process.env, A: 'a' }, [...'BCDEFGHIJ'].map((name) => (process.env[name] = '1'))][0]",
      'a -',
      'a copy of',
    ],
    [
      'a list with paths',
      '(({ TOKEN, TMPDIR, PATH, HOME }) => ({ TOKEN, TMPDIR, PATH, HOME }))(process.env)',
      '- private',
      '',
    ],
    [
      "a copy less this machine's own names",
      "(process.env = { TOKEN: 'private', B: '1', C: '1', D: '1', PATH: process.env.PATH }, (({ PATH, ...rest }) => rest)(process.env))",
      '- private',
      'all are sent',
    ],
    ['a list with a secret', '{ TOKEN: secret(process.env.TOKEN) }', '- ***', 'TOKEN holds a secret'],
  ])('of `env` as %s, the host gets only what the script means it to', async ([, env, printed, warning]) => {
    const remote = `ssh('127.0.0.1', ${JSON.stringify(server.options)})`
    const script = `echo(await ${remote}({ env: ${env} })\`printenv A || echo -; printenv TOKEN || echo -\`)`
    const { stdout, stderr } = await new Sandbox({ 'a.mjs': script }, { TOKEN: 'private' }).run('zx a.mjs')
    expect(stdout).toBe(`${printed.replace(' ', '\n')}\n`)
    expect(stderr).toMatch(warning ? new RegExp(`^zx: warning: .*${warning}.*\\n +at .*a\\.mjs:1:\\d+\\n$`) : /^$/)
  })

  test('commands share one connection, which exit() closes, and any number can run at once', SLOW, async () => {
    const before = logins()
    const shares = async (options, count) => {
      const remote = ssh('127.0.0.1', options)
      const outputs = await Promise.all(
        Array.from({ length: count }, () => remote`sleep 2; echo $SSH_CONNECTION`.text()),
      )
      outputs.push(await remote`echo $SSH_CONNECTION`.text())
      remote.exit()
      return [new Set(outputs).size, fs.readdirSync(os.tmpdir())]
    }
    expect(await evaluate(shares, server.options, 6)).toEqual([1, []])
    expect(logins() - before).toBe(1)
    expect(await evaluate(shares, server.options, 12)).toEqual([2, []])
    await expect.poll(() => server.log.match(/Disconnected from user/g)?.length, { timeout: 20_000 }).toBe(logins())
  })

  test('a timeout and kill() end the command on the far side too', async () => {
    const stops = async (options) => {
      const remote = ssh('127.0.0.1', options)({ nothrow: true })
      const results = []
      for (const stop of [(command) => command.timeout(1), (command) => command.kill()]) {
        const command = remote`sleep 600 & echo $!; wait`
        const [pid] = await require('node:events').once(command.stdout, 'data')
        await stop(command)
        const { ok, signal } = await command
        while (/\) [^Z]/.test(await fs.readFile(`/proc/${Number(pid)}/stat`, 'utf8').catch(() => ''))) await sleep(20)
        results.push([ok, signal])
      }
      return [...results, /timed out/.test(remote.sync({ timeout: 1000 })`sleep 600`.message)]
    }
    expect(await evaluate(stops, server.options)).toEqual([[false, 'SIGTERM'], [false, 'SIGTERM'], true])
    await expect.poll(() => readdirSync(server.folder), { timeout: 20_000 }).toEqual([])
  })

  test.for([
    ['one ssh()', 60, [], 7],
    ['an ssh() each', 30, [], 30],
    ['no sharing', 30, ['ControlPath=none'], 30],
  ])(
    'many commands at once stay within the limits of sshd, with %s',
    SLOW,
    async ([kind, count, extra, mostLogins]) => {
      const before = logins()
      const floods = async (options, count, isEach) => {
        const shared = ssh('127.0.0.1', options)
        const run = (_, index) => (isEach ? ssh('127.0.0.1', options) : shared)`echo ${index}`.text()
        return (await Promise.all(Array.from({ length: count }, run))).map(Number)
      }
      const options = { ...server.options, options: [...server.options.options, ...extra] }
      expect(await evaluate(floods, options, count, kind === 'an ssh() each')).toEqual([...Array(count).keys()])
      expect(logins() - before).toBeLessThanOrEqual(mostLogins)
      expect(refusals()).toEqual([])
    },
  )

  test(
    'long commands hold up neither a long pipeline nor a sync command, and are stopped with no new login',
    SLOW,
    async () => {
      const before = logins()
      const crowds = async (options) => {
        const remote = ssh('127.0.0.1', options)({ nothrow: true })
        const sleepers = Array.from({ length: 27 }, () => remote`echo $$; exec sleep 600`)
        const pids = await Promise.all(
          sleepers.map(async (each) => Number((await each[Symbol.asyncIterator]().next()).value)),
        )
        const fromSync = remote.sync`echo sync`.stdout
        let pipeline = remote`seq 100000`
        for (let stage = 0; stage < 10; stage++) pipeline = pipeline.pipe(remote`cat`)
        const lines = (await pipeline.lines()).length
        await Promise.all(sleepers.map((each) => each.kill()))
        return [pids, fromSync, lines, [...new Set((await Promise.all(sleepers)).map(({ signal }) => signal))]]
      }
      const [pids, ...results] = await evaluate(crowds, server.options)
      expect(results).toEqual(['sync\n', 100_000, ['SIGTERM']])
      expect(pids.filter(isRunning)).toEqual([])
      expect(logins() - before).toBeLessThanOrEqual(5)
      expect(refusals()).toEqual([])
    },
  )

  test('the stderr of a command that a signal has ended is its own', async () => {
    const dies = async (options) => {
      const { stderr, exitCode } = await ssh('127.0.0.1', options)`echo mine >&2; kill $$`.quiet().nothrow()
      return [stderr, exitCode]
    }
    expect(await evaluate(dies, server.options)).toEqual(['mine\n', 143])
  })

  test('exit() lets the commands so far finish or be stopped, and then closes their connections', SLOW, async () => {
    const exits = async (options) => {
      const remote = ssh('127.0.0.1', options)({ nothrow: true })
      const stubborn = remote({ timeout: '3s' })`trap '' TERM; echo $$; exec sleep 600`
      const others = Array.from({ length: 12 }, () => remote`echo ok`.text())
      remote.exit()
      const texts = new Set(await Promise.all(others))
      const pid = Number((await stubborn).stdout)
      return [pid, ...texts, fs.readdirSync(os.tmpdir()), await remote`echo again`.text()]
    }
    const [pid, ...results] = await evaluate(exits, server.options)
    expect(results).toEqual(['ok\n', [], 'again\n'])
    expect([pid > 0, isRunning(pid)]).toEqual([true, false])
  })

  test('a command has its streams and its pid as soon as they are asked for', SLOW, async () => {
    const reads = async (options) => {
      const remote = ssh('127.0.0.1', options)
      const commands = Array.from({ length: 30 }, (_, index) => remote`echo ${index}`)
      const chunks = commands.map((each) => each.pid && require('node:events').once(each.stdout, 'data'))
      return (await Promise.all(chunks)).map(Number)
    }
    expect(await evaluate(reads, server.options)).toEqual([...Array(30).keys()])
    expect(refusals()).toEqual([])
  })

  test('commands run at the exit of the script, and leave no folder', async () => {
    const exits = async (options) => {
      const remote = ssh('127.0.0.1', options)
      await remote`true`
      process.on('exit', () => remote.sync`touch from-listener`)
      remote({ cwd: '~' })`touch unawaited`
      remote.cwd = '~'
      process.exit()
    }
    const sandbox = new Sandbox({ 'a.mjs': scriptOf(exits, [server.options]) })
    expect(await sandbox.output('zx a.mjs; ls $TMPDIR')).toBe('')
    await expect
      .poll(() => readdirSync(server.home), PATIENTLY)
      .toEqual(expect.arrayContaining(['from-listener', 'unawaited']))
  })

  test('a value that only bash can take still reaches bash', async () => {
    const sends = (options) => ssh('127.0.0.1', options)`printf '%s|' $'\\'' ${'a b'}`.text()
    expect(await evaluate(sends, server.options)).toBe("'|a b|")
  })

  test('stopping the command that logged in through a proxy spares the others', async () => {
    const stopsFirst = async (options) => {
      const remote = ssh('127.0.0.1', options)({ nothrow: true })
      const [first, second] = [remote`echo; exec sleep 600`, remote({ stdio: 'pipe' })`echo; cat`]
      await Promise.all([first, second].map((each) => each[Symbol.asyncIterator]().next()))
      await first.kill()
      await first
      second.stdin.end('alive')
      return [(await second).exitCode, (await second).stdout]
    }
    const { port, options } = server.options
    const jump = `ProxyCommand=ssh -p ${port} ${options.map((option) => `-o ${option}`).join(' ')} -W %h:%p 127.0.0.1`
    expect(await evaluate(stopsFirst, { port, options: [...options, jump] })).toEqual([0, '\nalive'])
  })

  test.for([
    ['SIGTERM', 12],
    ['SIGINT', 12],
    ['SIGHUP', 0],
  ])(
    '%s with %i commands running ends them, closes the connections and removes their folders',
    needs('ps'),
    async ([signal, count]) => {
      const waits = async (options, count) => {
        const remote = ssh('127.0.0.1', options)
        await remote`true`
        const start = async () => Number((await remote`echo $$; exec sleep 600`[Symbol.asyncIterator]().next()).value)
        echo(JSON.stringify(await Promise.all(Array.from({ length: count }, start))))
        await sleep('10m')
      }
      const { child, done, sandbox, first: pids } = await startScript(waits, server.options, count)
      const folder = sandbox.env.TMPDIR
      const daemons = () =>
        execFileSync('ps', ['-eww', '-o', 'args'], { encoding: 'utf8' })
          .split('\n')
          .filter((line) => line.includes(`ssh: ${sockets[0]}`))
      const sockets = await sandbox.output(`ls -d ${folder}/zx-ssh-*`).then((text) => text.trim().split('\n'))
      expect(daemons()).toHaveLength(1)
      // Ctrl-C goes to the whole process group.
      process.kill(signal === 'SIGINT' ? -child.pid : child.pid, signal)
      expect((await done).code).toBe(signal)
      expect(sockets.filter(existsSync)).toEqual([])
      await expect.poll(() => [...daemons(), ...pids.filter(isRunning)], PATIENTLY).toEqual([])
    },
  )

  test.for(['async', 'sync', 'kill'])(
    'a frozen connection is given up, and a new one stops the command: %s',
    SLOW,
    async (how, { onTestFinished }) => {
      const proxy = await startProxy(server.options.port)
      onTestFinished(proxy.stop)
      const freezes = async (options, how) => {
        const remote = ssh('127.0.0.1', options)({ nothrow: true, stdio: 'pipe' })
        const running = remote`echo $$; exec sleep 600`
        echo(`[${(await running[Symbol.asyncIterator]().next()).value}]`)
        await stdin()
        const late = how === 'kill' ? undefined : await remote({ sync: how === 'sync', timeout: 500 })`true`
        await running.kill()
        return [late && /timed out/.test(late.message), (await running).signal, await remote`echo new`.text()]
      }
      const { child, done, first } = await startScript(freezes, { ...server.options, port: proxy.port }, how)
      proxy.freeze()
      child.stdin.end()
      expect(JSON.parse((await done).stdout.split('\n')[1])).toEqual([how === 'kill' ? null : true, 'SIGTERM', 'new\n'])
      await expect.poll(() => first.filter(isRunning), PATIENTLY).toEqual([])
    },
  )

  test('a timeout holds for a command that waits for a frozen login', SLOW, async ({ onTestFinished }) => {
    const proxy = await startProxy(server.options.port)
    onTestFinished(proxy.stop)
    proxy.freezeAll()
    const waits = async (options) => {
      const remote = ssh('127.0.0.1', options)({ nothrow: true })
      const first = remote`true`
      const outputs = await Promise.all([remote({ timeout: 300 })`true`, remote`true`.timeout(300)])
      outputs.push(remote.sync({ timeout: 300 })`true`, await first.timeout(1))
      return [outputs.map(({ message }) => /timed out/.test(message)), fs.readdirSync(os.tmpdir())]
    }
    expect(await evaluate(waits, { ...server.options, port: proxy.port })).toEqual([[true, true, true, true], []])
  })

  test('~ at the start of a folder is the home on the host, and the rest stays text', needs('root'), async () => {
    mkdirSync(`${server.home}/a $(b)`)
    const moves = async (options) => {
      const remote = ssh('127.0.0.1', options)({ nothrow: true, quiet: true })
      const folders = ['~', '~/a $(b)', '~root', '~$(echo)', '~/none']
      const results = await Promise.all(folders.map(async (cwd) => (await remote({ cwd })`pwd`).stdout))
      remote.cd('/usr')
      remote.cd('~/a $(b)')
      return [...results, remote.cwd]
    }
    const inHome = `${server.home}/a $(b)`
    expect(await evaluate(moves, server.options)).toEqual([
      `${server.home}\n`,
      `${inHome}\n`,
      '/root\n',
      '',
      '',
      inHome,
    ])
  })

  slowAfter(1, [
    'RemoteCommand tmux attach\nRequestTTY force',
    'SessionType none',
    'StdinNull yes',
    'ForkAfterAuthentication yes',
  ])('commands run and stop with %j in the configuration', async (setting) => {
    const sandbox = new Sandbox({ config: `${setting}\n` })
    sandbox.write({ 'bin/ssh': `#!/bin/sh\nexec ${TOOLS}/ssh -F ${sandbox.path('config')} "$@"` })
    await sandbox.output('chmod +x bin/ssh')
    sandbox.env.PATH = `${sandbox.path('bin')}:${TOOLS}`
    const [pid, text] = await sandbox.evaluate(sendsAndStops, server.options, ['a'])
    expect([isRunning(pid), text]).toEqual([false, ['a', 'a', 'input']])
  })

  test('a host that cannot be reached fails with the cause and the line', async () => {
    const options = JSON.stringify({ ...server.options, port: await freePort() })
    const sandbox = new Sandbox({
      'a.mjs': `const remote = ssh('127.0.0.1', ${options})\nawait Promise.all([remote\`true\`, remote\`true\`])`,
    })
    expect(await sandbox.failure('zx a.mjs')).toMatch(/Connection refused.*a\.mjs:2.*exit code: 255/s)
  })

  test('the example checks several hosts at once', async () => {
    const flags = [
      `--port=${server.options.port}`,
      ...server.options.options.map((option) => `--option=${option}`),
    ].join(' ')
    expect(await new Sandbox().output(`zx '${fromRoot('examples/hosts.mjs')}' 127.0.0.1 localhost ${flags}`)).toMatch(
      /^127.0.0.1: \d+% full\nlocalhost: \d+% full\n$/,
    )
  })
})
