// Commands, files and locks on real hosts.
import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { Header } from 'tar'
import { describe, expect, onTestFinished, test } from 'vitest'
import { needs, skipWithout } from '../support/needs.js'
import { isRunning } from '../support/processes.js'
import { Sandbox, TOOLS } from '../support/sandbox.js'
import { SLOW, slowAfter } from '../support/slow.js'
import { freePort, SSH_PROGRAMS, startDropbear, startProxy, startSshd } from '../support/sshd.js'
import { openTerminal } from '../support/terminal.js'

const WAIT = { timeout: 40_000 }
const json = JSON.stringify

async function started(start, ...args) {
  const server = await start(...args)
  onTestFinished(server.stop)
  return server
}

/** A sandbox whose a.mjs has `remote`. */
const scriptFor = ({ options }, text, files) =>
  new Sandbox({ ...files, 'a.mjs': `const remote = ssh('127.0.0.1', ${json(options)})\n${text}` })

/** A host whose only tools are BusyBox's. */
function startBusyBox() {
  const sandbox = new Sandbox()
  const tools =
    'sh cat chmod chown env find flock grep head id mkdir mv readlink rm rmdir setsid sleep stat tar touch wc'
  for (const name of tools.split(' ')) symlinkSync(`${TOOLS}/busybox`, sandbox.path(name))
  return startSshd({ loginShell: `env PATH=${sandbox.cwd} sh` })
}

const TRAPPING = `await remote({ cwd: process.cwd() })\`trap 'sleep 0.2; echo undoing >&2; sleep 0.2; echo undone >state; exit 1' INT TERM
  echo running >state; while :; do sleep 0.1; done\``

describe('a remote command', needs(...SSH_PROGRAMS), () => {
  test("has none of a login's text in its output", async () => {
    const server = await started(startSshd, { loginShell: 'sh -c \'printf welcome; echo noise >&2; exec sh "$@"\' sh' })
    const text = `await remote\`printf abc\`.pipe('copy')
      const outputs = [await remote\`echo a\`, remote.sync\`echo b\`]
      echo(JSON.stringify([fs.readFileSync('copy', 'utf8'), ...outputs.map(({ stdout }) => stdout), await stdin(remote\`echo c\`.stdout)]))`
    expect(await scriptFor(server, text).run('zx a.mjs')).toMatchObject({
      stdout: `${json(['abc', 'a\n', 'b\n', 'c\n'])}\n`,
      stderr: '',
    })
  })

  test('can have its own PATH, a folder that starts with a dash, and pgrep', needs('pgrep'), async () => {
    const server = await started(startSshd)
    mkdirSync(`${server.home}/-`)
    const text = `echo(await remote({ env: { PATH: '/none' } })\`echo $PATH\`, await remote({ cwd: '~/-' })\`basename $PWD\`)
      echo(await remote({ cwd: '-', quiet: true })\`true\`.exitCode > 0, await remote\`pgrep -s 0 -f absent-daemon\`.exitCode)`
    expect(await scriptFor(server, text).output('zx a.mjs')).toBe('/none -\ntrue 1\n')
  })

  test.for(['remote', 'remote.sync'])('of %s can print while a timeout stops it', async (tag) => {
    const text = `await remote\`true\`\n${TRAPPING.replace('remote({', `${tag}({ timeout: '2s', nothrow: true,`)}\necho(fs.readFileSync('state'))`
    const { stdout, stderr } = await scriptFor(await started(startSshd), text).run('zx a.mjs')
    expect([stdout.trim(), stderr]).toEqual(['undone', expect.stringContaining('undoing')])
  })

  test("that logs in ends before the clean-up after a terminal's Ctrl-C", async () => {
    const sandbox = scriptFor(
      await started(startSshd),
      `defer(async () => echo('found', await remote\`cat \${process.cwd()}/state\`))\n${TRAPPING}`,
    )
    const terminal = openTerminal(sandbox, 'zx a.mjs')
    await expect.poll(() => existsSync(sandbox.path('state')), WAIT).toBe(true)
    terminal.type('\x03')
    await terminal.see('undoing')
    await terminal.see('found undone')
    expect((await terminal.done).code).toBe(130)
  })

  test('on Dropbear is stopped alone, even if it ignores SIGTERM, and may be long', SLOW, async () => {
    const text = `const other = remote\`echo started; until [ -e ~/go ]; do sleep 0.1; done; echo finished\`
      const deaf = remote({ nothrow: true })\`trap '' TERM; echo $$; exec sleep 600\`
      const [[pid]] = await Promise.all([deaf.ready(/\\d+/), other.ready('started')])
      await deaf.timeout(1)
      echo(pid, await remote\`touch ~/go; printf %s \${"'".repeat(20_000)} | wc -c\`, (await other).lines()[1])`
    const [pid, ...rest] = (await scriptFor(await started(startDropbear), text).output('zx a.mjs')).trim().split(' ')
    expect([isRunning(pid), ...rest]).toEqual([false, '20000', 'finished'])
  })

  test('runs without complaint on a server with few sessions', SLOW, async () => {
    const server = await started(startSshd, { limits: ['MaxSessions=3'] })
    const text =
      'echo(await Promise.all(Array.from({ length: 14 }, (_, at) => remote`sleep 0.5; printf ${at}`.text())))'
    expect(await scriptFor(server, text).run('zx a.mjs')).toMatchObject({
      stdout: `${[...Array(14).keys()]}\n`,
      stderr: '',
    })
  })

  test.for(['remote', 'remote.sync'])("of %s shows a jump host's error", async (tag) => {
    const options = { options: [`ProxyJump=127.0.0.1:${await freePort()}`] }
    expect(await scriptFor({ options }, `await ${tag}\`true\``).failure('zx a.mjs')).toContain('Connection refused')
  })

  test('under sudo is stopped by a timeout, and needs no password', needs('sudo', 'root'), async () => {
    const text = `const nobody = remote({ sudo: 'nobody', cwd: '/', nothrow: true })
      const command = nobody\`echo $(id -un) $$; exec sleep 600\`
      const [, user, pid] = await command.ready(/(\\w+) (\\d+)/)
      echo(user, pid, (await command.timeout(1)).signal)`
    const [user, pid, signal] = (await scriptFor(await started(startSshd), text).output('zx a.mjs')).trim().split(' ')
    expect([user, isRunning(pid), signal]).toEqual(['nobody', false, 'SIGTERM'])
    const unprivileged = await started(startSshd, {
      loginShell: 'setpriv --reuid=65534 --regid=65534 --clear-groups sh',
    })
    const asking =
      'const { exitCode, message } = await remote({ sudo: true, nothrow: true, quiet: true })`true`\necho(exitCode, message)'
    expect(await scriptFor(unprivileged, asking).output('zx a.mjs')).toMatch(/^255 sudo on 127.0.0.1 needs a password/)
  })
})

test('the option sudo is refused for a command on this machine', async () => {
  expect(await new Sandbox().failure("zx -e 'await $({ sudo: true })`true`'")).toContain('is for the commands of ssh()')
})

describe('put and get', needs(...SSH_PROGRAMS), () => {
  const TREE = `mkdir -p "site/a b/.hidden" site/closed site/${'long'.repeat(40)}; cd site; head -c 700000 /dev/urandom >"a b/it's é"; : >-empty
    echo x >closed/${'n'.repeat(200)}; echo run >run; chmod 750 run; ln -s run link; ln -s /absent out; chmod 555 closed
    find . ! -type l -exec touch -d 2001-02-03 {} +; cd ..`
  const LIST = (folder) =>
    `(cd ${folder}; find . ! -type l -printf '%p %m %Ts\\n' -o -printf '%p %l\\n' | sort; cat "a b/it's é" | cksum)`

  slowAfter(1, [
    ['OpenSSH', startSshd],
    ['Dropbear', startDropbear],
    ['BusyBox', startBusyBox, 'busybox'],
  ])('copy a folder exactly, twice, with %s', async ([, start, ...programs], context) => {
    skipWithout(context, ...programs)
    const server = await started(start)
    const text = `for (const _ of [1, 2]) { await remote({ cwd: '~' }).put('site', 'new/live'); await remote.get('~/new/live/', 'back') }
      await remote.put('site/run', '~/one'); await remote.get('~/one', 'two'); await (await remote.lock('~/lock')).release()`
    const sandbox = scriptFor(server, text)
    const expected = await sandbox.output(`${TREE}; zx a.mjs; ${LIST('site')}`)
    expect([await sandbox.output(LIST(`${server.home}/new/live`)), await sandbox.output(LIST('back'))]).toEqual([
      expected,
      expected,
    ])
    expect(await sandbox.output(`stat -c '%a %Y' two site/run | uniq | wc -l; chmod -R u+w . ${server.home}/new`)).toBe(
      '1\n',
    )
  })

  test('take the exact name, keep what else a folder has, and keep a mode', async () => {
    const server = await started(startSshd)
    const text = `await remote\`cd ~; mkdir live; echo kept >live/old; (umask 077; : >token); ln -s token link\`
      await remote.put('site', '~/live'); await remote.put(Buffer.from('new'), '~/link')
      for (const copy of [() => remote.put('site/a', '~/live'), () => remote.get('~/token', 'site'), () => remote.put('none', '~/x')])
        await copy().catch((error) => echo(/is a folder|is not a file|no such file/.exec(error.message)))
      echo(await remote\`cd ~; ls -A . live; stat -c %a token; cat token\`.lines())`
    expect(await scriptFor(server, text, { 'site/a': 'a' }).output('zx --quiet a.mjs')).toBe(
      'is a folder\nis not a file\nno such file\n.:,link,live,token,,live:,a,old,600,new\n',
    )
  })

  test("refuse a folder's name for a file, and a name that is not text", async () => {
    const server = await started(startSshd)
    const text = `await $\`mkdir odd; touch odd/$'\\\\xff'\`
      const [file, to] = [path.resolve('a.mjs'), path.resolve('new') + '/']
      for (const copy of [() => remote.put(file, to), () => remote.get(file, to), () => remote.put('odd', to)])
        await copy().catch((error) => echo(/a folder's name|not UTF-8/.exec(error.message)))`
    expect(await scriptFor(server, text).output('zx --quiet a.mjs; ls -A')).toBe(
      "a folder's name\na folder's name\nnot UTF-8\na.mjs\nodd\n",
    )
  })

  slowAfter(
    1,
    ['put', 'get'].flatMap((way) => ['SIGTERM', 'a dropped connection'].map((fault) => [way, fault])),
  )('%s leaves the old file and no draft after %s', async ([way, fault]) => {
    const server = await started(startSshd)
    const proxy = await startProxy(server.options.port)
    onTestFinished(proxy.stop)
    const sandbox = scriptFor(
      { options: { ...server.options, port: proxy.port } },
      `await remote.${way}(path.resolve('big'), path.resolve('to/file'))`,
      { 'to/file': 'old' },
    )
    await sandbox.output('truncate -s 50G big')
    const { child, done } = sandbox.start('zx', ['a.mjs'])
    await expect.poll(() => readdirSync(sandbox.path('to')).length, { ...WAIT, interval: 5 }).toBe(2)
    if (fault === 'SIGTERM') child.kill()
    else proxy.drop()
    expect((await done).code).toBe(fault === 'SIGTERM' ? fault : 1)
    await expect.poll(() => readdirSync(sandbox.path('to')), WAIT).toEqual(['file'])
    expect(sandbox.read('to/file')).toBe('old')
  })

  const folder = (path) => ({ path, type: 'Directory' })
  slowAfter(2, [
    [[{ path: '../hit' }]],
    [[{ path: './out', type: 'SymbolicLink', linkpath: '../..' }, { path: './out/hit' }]],
    [[{ path: './a', type: 'Link', linkpath: '../../a.mjs' }]],
    [[{ path: './a', type: 'SymbolicLink', linkpath: '../../hit' }, { path: './a' }]],
    [[{ path: './a', type: 'FIFO' }]],
  ])('get refuses the archive %j', async ([entries]) => {
    const tools = new Sandbox({ tar: '#!/bin/sh\ncat "$0.bytes"' })
    const blocks = [folder('./'), ...entries].map((fields) => {
      const header = new Header({ type: 'File', mode: 0o755, size: 0, mtime: new Date(), ...fields })
      header.encode()
      return header.block
    })
    await tools.write({ 'tar.bytes': Buffer.concat([...blocks, Buffer.alloc(1024)]) }).output('chmod +x tar')
    const sandbox = scriptFor(
      await started(startSshd, { loginShell: `env PATH=${tools.cwd}:/usr/bin:/bin sh` }),
      "await remote.get('~', 'back')",
    )
    expect(await sandbox.failure('zx a.mjs')).toMatch(/The host has sent|Cannot write/)
    expect([readdirSync(sandbox.cwd), existsSync(`${sandbox.base}/hit`)]).toEqual([['a.mjs'], false])
  })

  test('get follows no link that an earlier get has left', async () => {
    const server = await started(startSshd)
    mkdirSync(`${server.home}/site/sub`, { recursive: true })
    writeFileSync(`${server.home}/site/sub/file`, 'new')
    const sandbox = scriptFor(server, "await remote.get('~/site', 'back')", { 'outside/file': 'old' })
    expect(
      await sandbox.output('mkdir back; ln -s ../outside back/sub; zx a.mjs; cat outside/file back/sub/file'),
    ).toBe('oldnew')
  })

  test('show their progress on a terminal', async () => {
    const sandbox = scriptFor(await started(startSshd), "await remote.put('big', path.resolve('copy'))")
    await sandbox.output('truncate -s 50G big')
    const terminal = openTerminal(sandbox, 'zx a.mjs')
    await terminal.see('of 53687.1 MB  put big')
    terminal.type('\x03')
    expect((await terminal.done).code).toBe(130)
  })
})

describe.for(['this machine', 'a host'])('a lock on %s', (place) => {
  const make = async (text) => {
    const server = place === 'a host' ? await started(startSshd) : { options: {} }
    const take =
      place === 'a host'
        ? 'const lock = (name, options) => remote.lock(path.resolve(name), options)'
        : "import { lock } from 'zx/ops'"
    return scriptFor(
      server,
      `${take}\nif (argv.other) await lock('locks/a', { wait: argv.wait }).then(() => echo('got it'), (error) => echo(error.message))\nelse { ${text} }`,
    )
  }

  test('names its holder, and ends with it although its command lives on', async () => {
    const sandbox = await make("await lock('locks/a'); await $`echo $$ >pid; exec sleep 600`")
    const { child } = sandbox.start('zx', ['a.mjs'])
    await expect.poll(() => existsSync(sandbox.path('pid')) && sandbox.read('pid'), WAIT).toMatch(/\n/)
    onTestFinished(() => process.kill(Number(sandbox.read('pid'))))
    expect(await sandbox.output('zx a.mjs --other')).toMatch(
      new RegExp(`is held by \\S+ on \\S+, process ${child.pid}, since 2\\d+-`),
    )
    child.kill('SIGKILL')
    expect(await sandbox.output('zx a.mjs --other --wait=30s')).toBe('got it\n')
  })

  test('is held during the clean-up, can be disposed, and leaves a file of data as it is', async () => {
    const sandbox = await make(`{ await using first = await lock('locks/a'), second = await lock('data') }
      defer(async () => echo(await $\`zx a.mjs --other\`))
      await lock('locks/a')
      process.kill(process.pid); await sleep('10m')`)
    const { code, stdout } = await sandbox.write({ data: 'kept' }).start('zx', ['a.mjs']).done
    expect([code, stdout, sandbox.read('data')]).toEqual(['SIGTERM', expect.stringContaining('is held by'), 'kept'])
  })
})

describe('a lock on a host', needs(...SSH_PROGRAMS), () => {
  slowAfter(1, ['drop', 'freeze'])('that is lost by a %s makes the script fail, and roll back', async (fault) => {
    const server = await started(startSshd)
    const proxy = await startProxy(server.options.port)
    onTestFinished(proxy.stop)
    const sandbox = scriptFor(
      { options: { ...server.options, port: proxy.port } },
      "await remote.lock('~/a'); defer(async () => echo(await remote`echo back`)); echo('held'); await sleep('10m')",
    )
    const { output, done } = sandbox.start('zx', ['a.mjs'])
    await expect.poll(() => output.stdout, WAIT).toBe('held\n')
    proxy[fault]()
    expect(await done).toMatchObject({
      code: 1,
      stdout: 'held\nback\n',
      stderr: expect.stringContaining('The lock ~/a on 127.0.0.1 was lost'),
    })
  })

  test('needs flock', async () => {
    const server = await started(startSshd, { loginShell: `env PATH=${new Sandbox().only('sh', 'rm')} sh` })
    expect(await scriptFor(server, "await remote.lock('~/a')").failure('zx a.mjs')).toContain('The host has no flock')
  })
})

describe('waiting', () => {
  const run = (text) => new Sandbox({ 'a.mjs': `import { waitFor } from 'zx/ops'\n${text}` }).output('zx --quiet a.mjs')

  test('ready() matches whole lines, earlier ones and prompts, and takes nothing', async () => {
    const text = `const server = $({ stdio: 'pipe' })\`printf '\\\\e[1mport\\\\e[0m 8080\\\\n' >&2; printf 'name? '; cat\`
      await server.ready('name?')
      echo((await server.ready(/port (\\d+)/g))[1])
      await server.ready('never', { timeout: 50 }).catch((error) => echo(/did not print "never"/.test(error.message)))
      server.stdin.end()
      echo((await server).stdout)
      for (const command of [() => $\`exit 3\`, () => $\`true\`]) await command().ready('x').catch((error) => echo(error.exitCode ?? error.message))`
    expect(await run(text)).toBe('8080\ntrue\nname? \n3\nThe command ended without printing "x": true\n')
  })

  test('waitFor() waits for a port and for a good status, and gives the last error', async () => {
    const text = `let status = 503
      const [port, say] = [${await freePort()}, (error) => echo(/ECONNREFUSED|503/.exec(error.message))]
      const url = \`http://127.0.0.1:\${port}/\`
      await waitFor({ port }, { timeout: '1s' }).catch(say)
      const waiting = waitFor({ port })
      const server = require('http').createServer((_, response) => response.writeHead(status).end()).listen(port, '127.0.0.1')
      await waiting
      await waitFor({ url }, { timeout: '3s' }).catch(say)
      status = 204
      await waitFor({ url })
      server.close()`
    expect(await run(text)).toBe('ECONNREFUSED\n503\n')
  })
})

test('a dry run shows each of them, and does nothing', async () => {
  const sandbox = new Sandbox({
    'a.mjs': `import { lock, waitFor } from 'zx/ops'
      const remote = ssh('127.0.0.1', { port: 1 })({ sudo: true })
      await lock('a.lock'); await remote.lock('b.lock'); await remote.put('site', 'live'); await remote.get('log', 'copy')
      const [, port] = await $\`./server\`.ready(/port (\\d+)/)
      await waitFor({ port })`,
  })
  const { code, stderr } = await sandbox.run('zx --dry-run a.mjs')
  const place = '  # on 127.0.0.1 as root'
  expect([code, stderr.trim().split('\n').slice(1), readdirSync(sandbox.cwd)]).toEqual([
    0,
    [
      '$ lock a.lock',
      `$ lock b.lock${place}`,
      `$ put site live${place}`,
      `$ get log copy${place}`,
      '$ ./server',
      '$ # wait for /port (\\d+)/',
      '$ waitFor localhost:UNKNOWN',
    ],
    ['a.mjs'],
  ])
})

test.for(["put('a.mjs', 'copy')", "get('file', 'copy')", "lock('file')"])(
  'a %s that fails names its line of the script',
  needs('ssh'),
  async (call) => {
    const sandbox = scriptFor({ options: { port: await freePort() } }, `await remote.${call}`)
    expect(await sandbox.failure('zx a.mjs')).toMatch(/^Error: The command failed\n +at .*a\.mjs:2:\d+\n/m)
  },
)
