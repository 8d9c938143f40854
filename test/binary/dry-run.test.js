import { readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'

async function dryRun(script, files = {}) {
  const sandbox = new Sandbox({ 'a.mjs': script, ...files })
  const { stderr, ...rest } = await sandbox.run('zx --dry-run a.mjs')
  const [notice, ...shown] = stderr.trimEnd().split('\n')
  expect(notice).toContain('fs and fetch still act')
  return {
    ...rest,
    shown,
    sandbox,
    made: readdirSync(sandbox.cwd).filter((name) => name !== 'a.mjs' && !(name in files)),
  }
}

test('commands of every kind are shown, and only those that read run', async () => {
  const script = `const name = await $({ readOnly: true })\`echo two words\`
await $({ quiet: true })\`touch \${name}\`
$.sync\`touch sync\`
await YZX()\`touch isolated\`
await ssh('127.0.0.1', { port: 1 })\`touch remote\`
await parallel(['a'], () => $\`touch each\`, { label: true })
const server = $\`touch server\`
server.stdin.end('text')
await sleep(10)
await server.kill()
defer(() => $\`touch deferred\`)
echo($.dryRun)`
  expect(await dryRun(script)).toMatchObject({
    code: 0,
    stdout: 'true\n',
    made: [],
    shown: [
      '$ echo two words',
      "$ touch $'two words'",
      '$ touch sync',
      '$ touch isolated',
      '$ touch remote  # on 127.0.0.1',
      '[a] $ touch each',
      '$ touch server',
      '$ touch deferred',
    ],
  })
})

test.for([
  'out.stdout',
  'out.stderr',
  'out.json()',
  'out.lines()',
  'out.buffer()',
  "out + '/file'",
  'await $`mktemp -d`.text()',
  '$`mktemp -d`.stdout',
  'for await (const line of $`mktemp -d`);',
])('%s is an error that names readOnly', async (use) => {
  const { code, shown } = await dryRun(`const out = await $\`mktemp -d\`\n${use}`)
  expect(code).toBe(1)
  expect(shown.join('\n')).toMatch(/skipped .*: mktemp -d\n.*readOnly/)
})

test('a skipped output echoes as nothing, and is shown as $(command) in a command, which is skipped too', async () => {
  const script = `const out = await $\`touch 'a b'\`
echo(out)
echo\`<\${out}>\`
await $\`rm -r \${out}/x "\${[out, 'c']}" \${$\`pwd\`}\`
await $({ readOnly: true })\`touch \${out}\`
await $({ readOnly: true, input: out })\`touch fed\``
  const { shown, ...rest } = await dryRun(script)
  expect(rest).toMatchObject({ code: 0, stdout: '<>\n', made: [] })
  expect(shown).toContain(`$ rm -r $(touch 'a b')/x "$(touch 'a b') c" $(pwd)`)
})

test("a skipped command's pipe opens no file, and runs nothing", async () => {
  const script = `await $\`date\`.pipe('kept')
await $\`date\`.pipe(require('zlib').createGzip()).pipe('new')
await $\`date\`.pipe($({ readOnly: true })\`touch reader\`).pipe('kept')
const reading = $({ readOnly: true })
await reading\`ls \${$\`pwd\`}\`.pipe(reading\`touch reader\`).pipe('kept')
const last = reading\`cat\`
const end = last.pipe('kept')
$\`date\`.pipe(last)
await end
await reading\`echo real\`.pipe('report')
await $({ readOnly: true })\`seq 100000\`.pipe\`cat\`.pipe('kept')`
  const { sandbox, ...rest } = await dryRun(script, { kept: 'old' })
  expect(rest).toMatchObject({ code: 0, made: ['report'] })
  expect([sandbox.read('kept'), sandbox.read('report')]).toEqual(['old', 'real\n'])
})

test("a skipped command's pipe leaves alone the file of a stream that is made for it", async () => {
  const script = `await $\`date\`.pipe(fs.createWriteStream('kept'))
await $\`date\`.pipe(require('node:fs').createWriteStream('kept', { flush: true }))
await $\`date\`.pipe(require('zlib').createGzip()).pipe(fs.createWriteStream('new', { flags: 'wx' }))
echo((await $\`date\`.pipe(fs.createWriteStream('missing/new'))).path)
await $({ readOnly: true })\`echo real\`.pipe(fs.createWriteStream('report'))`
  const { sandbox, shown, ...rest } = await dryRun(script, { kept: 'old' })
  expect(rest).toMatchObject({ code: 0, stdout: 'missing/new\n', made: ['report'] })
  expect(shown[0]).toBe('$ date > kept')
  expect([sandbox.read('kept'), sandbox.read('report')]).toEqual(['old', 'real\n'])
})

test.for(['skipped, real', 'real, skipped'])('a stream that is shared by %s gets the real output', async (order) => {
  const script = `const [log, skipped, real] = [fs.createWriteStream('log'), $\`date\`, $({ readOnly: true })\`echo real\`]
await Promise.all([${order}].map((each) => each.pipe(log)))`
  const { sandbox, code } = await dryRun(script, { log: 'old' })
  expect([code, sandbox.read('log')]).toEqual([0, 'real\n'])
})

test.for([
  ["ssh('127.0.0.1', { port: 22, cwd: '/srv' })", 'ssh() ignores the option cwd.'],
  ["ssh('127.0.0.1').put('a.mjs', 'b', { mdoe: 0o600 })", 'put() ignores the option mdoe. It takes mode.'],
  ["ssh('127.0.0.1').get('a', 'b', { sudo: true })", 'get() ignores the option sudo.'],
  ["ssh('127.0.0.1').lock('a', { timeout: 1 })", 'lock() ignores the option timeout. It takes wait.'],
  ["require('zx/ops').waitFor({ port: 1, timeout: 1 })", 'waitFor() ignores the option timeout.'],
  ['parallel([], echo, { concurrency: 1, other: undefined })', 'parallel() ignores the option concurrency.'],
])('it shows that %s has a stray option', async ([call, warning]) => {
  const { code, shown } = await dryRun(`await ${call}`)
  expect([code, ...shown.slice(0, 2)]).toEqual([
    0,
    expect.stringContaining(warning),
    expect.stringMatching(/at .*a\.mjs:1:/),
  ])
})

test('it holds in a worker, in a forked child and in markdown', async () => {
  const script = `new (require('worker_threads').Worker)('./child.mjs')
require('child_process').fork('./child.mjs')
await $({ readOnly: true })\`zx page.md\``
  const files = { 'child.mjs': "import { $ } from 'zx'\nawait $`touch child`", 'page.md': '```bash\ntouch page\n```\n' }
  const { shown, ...rest } = await dryRun(script, files)
  expect(rest).toMatchObject({ code: 0, made: [] })
  expect(shown.filter((line) => /touch (child|page)/.test(line))).toHaveLength(3)
})

test('a line shows the host, the folder and the whole pipeline', async () => {
  const { shown, made } = await dryRun(`await ssh('127.0.0.1')({ cwd: '/srv/app' })\`dump\`.pipe\`gzip\`.pipe('db.gz')
    await $({ cwd: '/usr' })\`make\``)
  expect(shown).toEqual(['$ dump | gzip > db.gz  # command 1 on 127.0.0.1 in /srv/app', '$ make  # in /usr'])
  expect(made).toEqual([])
})

test('cd() enters a folder that a skipped command would have made, and fs then spares the old one', async () => {
  const script = "await $`mkdir build`\ncd('build')\nawait fs.remove('data')\nawait $`make`"
  const { code, shown, sandbox } = await dryRun(script, { data: 'kept' })
  expect({ code, data: sandbox.read('data') }).toEqual({ code: 0, data: 'kept' })
  expect(shown.at(-1)).toMatch(/make.*build/)
  expect(readdirSync(sandbox.env.TMPDIR)).toEqual([])
})

test('cd() fails as in a real run if no command could have made the folder', async () => {
  expect((await dryRun("cd('missing')")).code).toBe(1)
})

test('--read-only lets a single command of a named program run, and no other', async () => {
  const others = ['> x', '$(touch x)', '`touch x`', '; touch x', '&& touch x', '| tee x', '<(touch x)', '\ntouch x']
  const sandbox = new Sandbox({
    'a.mjs': `echo(await $\`echo \${'a; b'}\`, await $\`uname -s\`)
      await $\`uname -r\`.then(echo)
      for (const rest of ${JSON.stringify(others)}) echo(await $(Object.assign(['echo ran ' + rest], { raw: [''] })))`,
  })
  expect((await sandbox.output("zx --dry-run --read-only='echo,uname -s' a.mjs; ls")).split(/\n+/)).toEqual([
    'a; b Linux',
    'a.mjs',
    '',
  ])
})

test.for([
  ['await $`true`', true],
  ['// --dry-run\nawait $({ dryRun: false })`true`', true],
  ["if (!argv['dry-run']) await $`true`", false],
  ['const { dryRun } = argv', false],
  ["process.argv.includes('--dry-run')", false],
])("--dry-run after the script's name: %j", async ([script, warns]) => {
  const { stderr } = await new Sandbox({ 'a.mjs': script }).run('zx a.mjs --dry-run')
  expect(stderr.includes('its commands really run')).toBe(warns)
})

test('a dry run that the script starts holds for a $ that was made before, unless that says otherwise', async () => {
  const script = `$.dryRun = false
    const [own, preset, real] = [YZX(), $({ quiet: true }), $({ dryRun: false })]
    await within(async () => {
      $.dryRun = true
      await Promise.all([own\`touch own\`, preset\`touch preset\`, real\`touch real\`])
      echo(own.dryRun)
    })
    await own\`touch later\``
  const sandbox = new Sandbox({ 'a.mjs': script })
  expect(await sandbox.output('ZX_DRY_RUN=0 zx a.mjs; ls')).toBe('true\na.mjs\nlater\nreal\n')
})
