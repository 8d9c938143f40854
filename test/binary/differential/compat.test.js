// @module-tag slow
import { agreeWithZx } from '../../support/differential.js'

const FENCE = '```'
const markdown = (blocks) => blocks.map(([language, text]) => `${FENCE}${language}\n${text}\n${FENCE}\n`).join('\n')

const TEMPLATES = {
  'a shell block is a template': [
    {
      'a.md': markdown([
        ['js', "$.verbose = false; const v = 'a b'"],
        ['sh', 'printf "[%s]" ${v} $\\{HOME:+home\\} ${1 + 1} "a\\tb" \'\\\\n\' > out'],
        ['shell', 'echo shell >> out'],
        ['ts', "fs.appendFileSync('out', 'ts')"],
      ]),
    },
    'zx a.md; cat out',
  ],
}

const BEFORE_8 = {
  ...TEMPLATES,
  'commands are shown, until verbose is off': async () => {
    await $`echo out; sleep 0.1; echo err >&2; printf open`
    cd('/usr')
    await $`echo a\necho b`
    await $`echo piped`.pipe($`cat`)
    $.verbose = false
    await $`echo hidden; echo hidden >&2`
  },
  '--quiet only turns verbose off': [
    { 'a.mjs': 'await $`echo a >&2`; console.log(Boolean($.verbose)); $.verbose = true; await $`true`' },
    'zx --quiet a.mjs',
  ],
  'an empty value adds no argument': async () => {
    $.verbose = false
    const outputs = ['', [''], ['a', '', 'b'], 0, false].map((value) => $`printf '[%s]' x ${value} y${value}`)
    return [(await Promise.all(outputs)).map(({ stdout }) => stdout), $.quote('')]
  },
  'an output is not trimmed as text': async () => {
    $.verbose = false
    const output = await $`echo ' a '`
    return [`${output}`, String(output), (await $`printf '[%s]' ${output}`).stdout]
  },
  argv: [{ 'a.mjs': 'console.log(JSON.stringify(argv))' }, 'zx a.mjs one --two=2 -- --three'],
  'kill() after the end, and no shell': async () => {
    $.verbose = false
    const command = $`true`
    await command
    await command.kill()
    Object.assign($, { shell: undefined, prefix: '' })
    return (await $`echo $0`).stdout
  },
  'a command that is awaited late reads stdin': [
    { 'a.mjs': '$.verbose = false; const p = $`head -1`; await sleep(100); console.log((await p).stdout)' },
    'echo line | zx a.mjs',
  ],
  'a pipe to a stream gives the command': async () => {
    $.verbose = false
    const { exitCode } = await nothrow($`echo a; exit 3`.pipe(process.stdout))
    return [exitCode, await $`exit 4`.pipe(fs.createWriteStream('out')).exitCode]
  },
  'cd() and process.chdir()': async () => {
    $.verbose = false
    cd('/usr')
    cd('bin')
    const cwd = $.cwd
    process.chdir('/etc')
    return [cwd, (await $`pwd`).stdout]
  },
  'a response is that of node-fetch': async () => {
    $.verbose = false
    const server = require('node:http').createServer((request, response) => request.pipe(response.setHeader('x', 'y')))
    await require('node:events').once(server.listen(0, '127.0.0.1'), 'listening')
    const post = (body) => fetch(`http://127.0.0.1:${server.address().port}`, { method: 'POST', body })
    const [first, second, third] = await Promise.all(
      ['a', 'b', require('node:stream').Readable.from([Buffer.from('c')])].map(post),
    )
    await require('node:stream/promises').pipeline(second.body, fs.createWriteStream('out'))
    const results = [
      await first.buffer(),
      first.headers.raw().x,
      fs.readFileSync('out', 'utf8'),
      third.body && (await third.text()),
    ]
    server.close().closeAllConnections()
    return results
  },
}

const ONLY = {
  7: {
    'halt() waits for run()': async () => {
      const held = $`touch ran`.halt()
      await sleep(100)
      const before = [
        held.isHalted,
        fs.existsSync('ran'),
        await (async () => await held)().catch(({ message }) => message),
      ]
      await held.run()
      return [before, fs.existsSync('ran')]
    },
    'within() gives the folder back': async () => {
      const seen = []
      for (const name of ['api', 'web']) {
        fs.mkdirSync(name)
        await within(async () => {
          await sleep(1)
          cd(name)
          await sleep(1)
          seen.push(process.cwd())
        })
      }
      return [...seen, process.cwd()]
    },
    expBackoff: () => expBackoff('10ms', '1ms').take(5).toArray(),
  },
}

for (const version of ['4.3.0', '5.3.0', '6.2.5', '7.2.3']) {
  const flags = `--compat=${version[0]}`
  agreeWithZx(flags, { ...BEFORE_8, ...ONLY[version[0]] }, { version, flags })
}

agreeWithZx(
  '--compat=8',
  {
    ...TEMPLATES,
    "no command reads the script's stdin": [
      {
        'a.mjs':
          'const p = $`echo ask; read a; echo $a`\nfor await (const line of p) line === "ask" ? p.stdin.write("fed\\n") : echo(line)\necho($.sync`cat`, await stdin())',
      },
      'echo kept | zx a.mjs',
    ],
    'a late pipe from a failed command carries its failure': async () => {
      const failed = $({ nothrow: true })`echo a; exit 3`
      await failed
      const outcome = (end) =>
        end.then(
          ({ exitCode, stdout }) => ['fulfilled', exitCode, stdout],
          ({ exitCode, stdout }) => ['rejected', exitCode, stdout],
        )
      return [await outcome(failed.pipe`cat`), await outcome(failed.pipe($({ nothrow: true })`cat`))]
    },
  },
  { flags: '--compat=8' },
)
