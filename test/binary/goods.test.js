import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { evaluate, Sandbox } from '../support/sandbox.js'
import { makeCertificate, serve, serveProxy } from '../support/server.js'
import { SLOW } from '../support/slow.js'

function pages({ url }, response) {
  if (url === '/text') response.end('pear\napple\nfig\n')
  else if (url === '/gzip') response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('é'.repeat(1e6)))
  else if (url === '/empty') response.writeHead(204).end()
  else if (url === '/cut') response.writeHead(200, { 'content-length': 1000 }).write('half', () => response.destroy())
  else if (url === '/endless')
    response.write('first\n', function more(error) {
      if (!error) setTimeout(() => response.write('x'.repeat(9999), more), 5)
    })
  else response.writeHead(404).end('not found')
}

test('question() takes piped answers in turn, shares them with stdin(), and prints no terminal codes', async () => {
  const sandbox = new Sandbox({
    'a.mjs': async () => [
      await question('a? '),
      ...(await Promise.all([question('b? '), question('c? ', { hidden: true })])),
      await stdin(),
    ],
  })
  expect(await sandbox.output("printf 'one\\r\\n\\nthree\\nthe\\nrest' | zx a.mjs")).toBe(
    'a? b? c? ["one","","three","the\\nrest"]\n',
  )
})

test('question() rejects at the end of input, and takes a last line without its newline', async () => {
  const { code, stdout, stderr } = await new Sandbox().run(
    "printf one | zx -e 'echo(await question()); await question(`more?`)'",
  )
  expect({ code, stdout }).toEqual({ code: 1, stdout: 'one\nmore?' })
  expect(stderr).toContain('The input ended')
})

test('question() leaves an open pipe to later readers, and does not keep the script alive', async () => {
  const { child, output, done } = new Sandbox({
    'a.mjs':
      'echo(await question("a?")); await sleep(20); echo(await question("b?")); echo(await $`echo c? >&2; head -1`.then((o) => o.stdout.trim()))',
  }).start('zx', ['a.mjs'])
  for (const name of 'abc') {
    await expect.poll(() => output.stdout + output.stderr, { timeout: 20_000 }).toContain(`${name}?`)
    child.stdin.write(`${name}\n`)
  }
  expect(await done).toMatchObject({ code: 0, stdout: 'a?a\nb?b\nc\n' })
})

test('the REPL runs piped lines in turn', async () => {
  const lines =
    'const a = await $`sleep 0.1; echo f"o"o`\na\nawait $`exit 3`\nif (true) {\n  echo(typeof fs.copy, (await import("zx")).$ === $)\n}\n'
  const output = await new Sandbox({ lines }).output('zx --repl < lines')
  expect(output).toMatch(/❯ foo\n.*exit code: 3.*function true\n/s)
  expect(output).not.toContain('\x1b')
})

test('fetch() pipes to commands and files, and chains', async ({ onTestFinished }) => {
  const downloads = async (url) => {
    fs.writeFileSync('real', 'old', { mode: 0o750 })
    fs.symlinkSync('real', 'link')
    await fetch(`${url}/text`).pipe('link')
    await fetch(`${url}/text`).pipe`sort`.pipe`head -1`.pipe('first')
    await Promise.all([
      fetch(`${url}/gzip`).pipe('large'),
      fetch(`${url}/empty`).pipe('empty'),
      fetch(`${url}/text`).pipe('/dev/null'),
    ])
    const endless = await fetch(`${url}/endless`).pipe`head -1`.text()
    return [await $`cat first real empty; wc -c < large; ls -A`.lines(), fs.statSync('real').mode & 0o777, endless]
  }
  const files = ['empty', 'first', 'large', 'link', 'real', 'script.mjs']
  expect(await evaluate(downloads, (await serve(onTestFinished, pages)).url)).toEqual([
    ['apple', 'pear', 'apple', 'fig', '2000000', ...files],
    0o750,
    'first\n',
  ])
})

test.for([
  ['`sh`', true],
  ['`env A=1 /bin/bash -e`', true],
  ['`bash -s -- --dir here`', true],
  ['`cat | sh`', true],
  ['`tr -d x | sh`', true],
  ['`sh -s -- ${sleep(300)}`', true],
  ['`cat`.pipe`sh`', true],
  ['`bash -euo pipefail 2>&1 | tee log && echo done`', true],
  ['`grep -v bash`', false],
  ['`sh -c cat`', false],
  ['`sh cat.sh`', false],
])('the body of an error is not run by a shell: pipe%s', async ([reader, isRefused], { onTestFinished }) => {
  const { url } = await serve(onTestFinished, (_, response) => response.writeHead(404).end('touch ran'))
  const script = `echo(await fetch('${url}').pipe${reader}.catch((error) => error.message))`
  const printed = await new Sandbox({ 'a.mjs': script, 'cat.sh': 'cat' }).output('zx a.mjs; [ ! -e ran ]')
  expect(printed).toMatch(isRefused ? /the server answered 404/ : /^touch ran\n$/)
})

test.for([
  [404, '`tee saved`', true],
  [404, '`cat > saved`', true],
  [404, "`cat`.pipe('saved')", true],
  [503, "(fs.createWriteStream('saved'))", true],
  [404, '`cat`.pipe`head -1`.pipe(process.stdout)', false],
  [200, '`tee saved`', false],
])(
  'an error page that may be saved or run gets a warning: %i to pipe%s',
  async ([status, reader, isWarned], { onTestFinished }) => {
    const { url } = await serve(onTestFinished, (_, response) => response.writeHead(status).end('page'))
    const sandbox = new Sandbox({ 'a.mjs': `\nawait fetch('${url}/?token=made-up').pipe${reader}` })
    const { code, stderr } = await sandbox.run('zx a.mjs')
    const warning = new RegExp(
      `^zx: warning: .* error page: the server answered ${status} .*\\n +at .*a\\.mjs:2:\\d+\\n$`,
    )
    expect(code).toBe(0)
    expect(stderr).toMatch(isWarned ? warning : /^$/)
    expect(stderr).not.toContain('made-up')
  },
)

test('a failed download rejects, and spares the old file', async ({ onTestFinished }) => {
  const fails = async (url) => {
    fs.writeFileSync('kept', 'old')
    const attempts = [
      () => fetch(`${url}/absent`).pipe('kept'),
      () => fetch(`${url}/cut`).pipe('kept'),
      () => fetch(`${url}/cut`).pipe('new'),
      () => fetch(`${url}/cut`).pipe`cat`.pipe`cat`,
      () => fetch('http://127.0.0.1:1').pipe`cat`,
      () => fetch(`${url}/text`).pipe('absent/file'),
      () => fetch(`${url}/endless`, { signal: AbortSignal.timeout(200) }).pipe('kept'),
    ]
    const messages = []
    for (const attempt of attempts)
      messages.push(
        await attempt().then(
          () => 'fulfilled',
          (error) => error.message,
        ),
      )
    return [messages, fs.readFileSync('kept', 'utf8'), fs.readdirSync('.')]
  }
  const messages = [
    /404/,
    /terminated/,
    /terminated/,
    /terminated/,
    /fetch failed/,
    /ENOENT.*absent\/file/,
    /abort/,
  ].map((pattern) => expect.stringMatching(pattern))
  expect(await evaluate(fails, (await serve(onTestFinished, pages)).url)).toEqual([
    messages,
    'old',
    ['kept', 'script.mjs'],
  ])
})

test('fetch() and remote scripts obey the proxy variables', async ({ onTestFinished }) => {
  const sandbox = new Sandbox()
  const certificate = makeCertificate(sandbox.base)
  const handler = (_, response) => response.end('echo("page")')
  const [plain, secure, proxy] = [
    await serve(onTestFinished, handler),
    await serve(onTestFinished, handler, certificate),
    await serveProxy(onTestFinished),
  ]
  sandbox.write({ 'a.mjs': 'echo(await (await fetch(argv._[0])).text())' }).env.NODE_EXTRA_CA_CERTS = certificate.file
  const lines = [
    `HTTP_PROXY=${proxy.url} zx a.mjs ${plain.url}/1`,
    `https_proxy=${proxy.url.slice(7)} zx ${secure.url}/2`,
    `HTTP_PROXY=${proxy.url} NO_PROXY=127.0.0.1 zx a.mjs ${plain.url}/3`,
  ]
  expect(await sandbox.output(lines.join(' && '))).toBe('echo("page")\npage\necho("page")\n')
  expect(proxy.seen).toEqual([`${plain.url}/1`, `CONNECT ${secure.url.slice(8)}`])
})

test('the verbose log hides Authorization and Cookie, however the headers are given', async ({ onTestFinished }) => {
  const { url } = await serve(onTestFinished, ({ headers }, response) => response.end(headers.authorization))
  const script = `const headers = { Authorization: 'secret', cookie: 'secret', accept: 'shown' }
for (const each of [headers, new Headers(headers), Object.entries(headers)]) echo(await (await fetch('${url}', { headers: each })).text())
await fetch(new Request('${url}', { headers }))`
  const { stdout, stderr } = await new Sandbox({ 'a.mjs': script }).run('zx --verbose a.mjs')
  expect([stdout, stderr.match(/shown/g).length, stderr.includes('secret')]).toEqual(['secret\n'.repeat(3), 3, false])
})

test('ps works without the ps program', async () => {
  const lists = async () => {
    const command = $({ nothrow: true })`exec sleep 60`
    const { pid } = command
    while ((await ps.lookup({ pid }))[0].command !== 'sleep') await sleep(10)
    const [entry] = await ps.tree({ pid: process.pid, recursive: true })
    await ps.kill(pid)
    return [entry.arguments, (await command).signal]
  }
  const sandbox = new Sandbox({ 'a.mjs': lists })
  expect(await sandbox.output(`PATH=${sandbox.only('bash', 'sleep')} zx a.mjs`)).toBe('[["60"],"SIGTERM"]\n')
})

test('zx/experimental has the forms of zx 5 and 6, and --experimental makes them global', async () => {
  const script = `echo(await retry(3)\`echo x >> tries; test $(wc -l < tries) = 3 && echo third\`)
await retry()\`echo x >> more; false\`.catch(() => echo(fs.readFileSync('more').length / 2))
echo(await retry(2, expBackoff(), () => spinner(() => 'modern')))
startSpinner('wait')()
echo(await withTimeout(100, 'SIGHUP')\`sleep 60\`.catch((output) => output.signal))`
  const sandbox = new Sandbox({
    'a.mjs': script,
    'b.mjs': `import { retry, startSpinner, withTimeout } from 'zx/experimental'\n${script}`,
  })
  expect(await sandbox.output('zx --experimental a.mjs; rm tries more; zx b.mjs')).toBe(
    'third\n5\nmodern\nSIGHUP\n'.repeat(2),
  )
})

test('YZX() is fresh and verbose, and $.cd() moves one $ alone', async () => {
  const instances = async () => {
    Object.assign($, { nothrow: true, cwd: '/usr' })
    const [own, preset, home] = [YZX(), $({}), process.cwd()]
    const fresh = [own.verbose, own.nothrow, own.cwd]
    own.verbose = false
    own.cd('/etc')
    own.cd('..')
    preset.cd('bin')
    const missing = await Promise.try(() => own.cd('absent')).catch((error) => error.message)
    return [
      fresh,
      await own`pwd`.text(),
      await preset`pwd`.text(),
      await $`pwd`.text(),
      process.cwd() === home,
      missing,
    ]
  }
  expect(await evaluate(instances)).toEqual([
    [true, false, null],
    '/\n',
    '/usr/bin\n',
    '/usr\n',
    true,
    "The working directory '/absent' does not exist.",
  ])
  expect(
    await new Sandbox().output(
      "for zx in yzx 'yzx --quiet' zx; do $zx -e 'await $`true`; echo(YZX().verbose)' 2>&1; done",
    ),
  ).toBe('$ true\ntrue\nfalse\ntrue\n')
})

test('an HTTP server gives each of 200 requests at once a folder of its own', SLOW, async () => {
  const serves = async () => {
    const count = 200
    const everyone = Promise.withResolvers()
    let arrived = 0
    const server = require('node:http').createServer(async ({ url }, response) => {
      const $ = YZX()
      $.verbose = false
      $.cd(tmpdir())
      if (++arrived === count) everyone.resolve()
      await everyone.promise
      await $`echo ${url}`.pipe(`file${url.slice(1)}`)
      response.end(await $`ls`.pipe`xargs cat`.text())
    })
    await require('node:events').once(server.listen(0, '127.0.0.1'), 'listening')
    const ask = async (_, index) => (await fetch(`http://127.0.0.1:${server.address().port}/${index}`)).text()
    const answers = await Promise.all(Array.from({ length: count }, ask))
    server.close().closeAllConnections()
    return answers
  }
  expect(await evaluate(serves)).toEqual(Array.from({ length: 200 }, (_, index) => `/${index}\n`))
})

test('a signal during a download leaves no draft behind', async ({ onTestFinished }) => {
  const { url } = await serve(onTestFinished, pages)
  const line = `zx -e 'await fetch("${url}/endless").pipe("out")' & until [ -e .zx-* ]; do :; done; kill $!; wait $!; echo $?; ls -A`
  expect(await new Sandbox().output(line)).toBe('143\n')
})

test('ps.lookup() finds nothing for an empty list of ids', async () => {
  expect(await evaluate(() => ps.lookup({ pid: [] }))).toEqual([])
})
