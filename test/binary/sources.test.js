import { createHash } from 'node:crypto'
import { describe, expect, test } from 'vitest'
import { Sandbox, savedForms } from '../support/sandbox.js'
import { makeCertificate, serve } from '../support/server.js'
import { SLOW } from '../support/slow.js'

test('a first script uses the globals, on a PATH without node', async () => {
  const script = `const name = 'two words'
await $\`mkdir \${name}\`
const [a, b] = await Promise.all([$\`echo 1\`, $\`ls -d t*\`])
echo\`\${a} \${b}\`
echo(YAML.parse('k: v').k, await glob('*.mjs'), path.basename(__filename), typeof require, typeof chalk.red, fs.pathExistsSync(name))
echo(await which('node', { nothrow: true }))`
  expect(await new Sandbox({ 'script.mjs': script }).output('zx script.mjs')).toBe(
    '1 two words\nv script.mjs script.mjs function function true\nnull\n',
  )
})

test.for([
  ['zx a.mjs one --version -e 5', '{"_":["one"],"version":true,"e":5} one,--version,-e,5'],
  ['zx --quiet -l a.mjs --env-file=absent', '{"_":[],"env-file":"absent"} --env-file=absent'],
  ['zx -e "$(cat a.mjs)" --name x --quiet y', '{"_":["y"],"name":"x"} --name,x,y'],
  ['zx - a --b < a.mjs', '{"_":["a"],"b":true} a,--b'],
  ['cat a.mjs | zx', '{"_":[]} '],
  ['zx <(cat a.mjs) 1', '{"_":[1]} 1'],
  ['zx "file://$PWD/a.mjs" a', '{"_":["a"]} a'],
  ['(echo "#!/usr/bin/env zx"; cat a.mjs) > tool; chmod +x tool; ./tool -v', '{"_":[],"v":true} -v'],
  ['cp a.mjs a.txt; zx --ext mjs a.txt', '{"_":[]} '],
  ['cp a.mjs ./-a#?%.mjs; zx -- -a#?%.mjs -- -x', '{"_":["-x"]} --,-x'],
])('the script and its arguments in: %s', async ([line, expected]) => {
  const sandbox = new Sandbox({ 'a.mjs': 'console.log(JSON.stringify(argv), process.argv.slice(3).join())' })
  expect(await sandbox.output(line)).toBe(`${expected}\n`)
})

test('--eval leaves stdin to the script', async () => {
  expect(await new Sandbox().output("echo piped | zx --eval 'echo((await stdin()).trim())'")).toBe('piped\n')
})

test('nothing is written beside the script, and HOME need not be writable', async () => {
  const list = 'echo(fs.readdirSync(".").join())'
  const sandbox = new Sandbox({ hook: list, 'a.ts': list, 'a.md': `    ${list}` }, { HOME: '/dev/null' })
  expect(await sandbox.output(`zx hook; zx a.ts; zx a.md; zx -e '${list}'; ls -A "$TMPDIR"`)).toBe(
    'a.md,a.ts,hook\n'.repeat(4),
  )
})

test('a script runs from a folder that has been deleted', async () => {
  const sandbox = new Sandbox({ 'a.mjs': 'cd("/usr"); echo(await $`pwd`)' })
  expect(await sandbox.output('a=$PWD/a.mjs; mkdir gone; cd gone; rmdir ../gone; zx "$a"')).toBe('/usr\n')
})

describe.for(Object.entries(savedForms))('saved with %s', ([, save]) => {
  test('scripts, their imports and env files give the same result', async () => {
    const sandbox = new Sandbox({
      tool: save(
        '#!/usr/bin/env zx\nimport { word } from "./lib.mjs"\necho(word, JSON.stringify([process.env.A, process.env.B, await $`echo a\necho é`.text()]))\n',
      ),
      'lib.mjs': save('export const word = "é"\n'),
      vars: save('A=1\nexport B="two\nwörds"\n'),
    })
    const expected = 'é ["1","two\\nwörds","a\\né\\n"]\n'
    expect(await sandbox.output('zx --env=vars tool; zx --env-file vars < tool')).toBe(expected.repeat(2))
  })
})

test('an env file keeps what its quotes hold, and sets options', async () => {
  const vars =
    'A=\nB="x # y" # note\nC=a # note\nD="""\nblock\n"""\nE=" a \\"b\\" "\nF="C:\\dir\\"\nZX_PREFIX=echo first;\n'
  const sandbox = new Sandbox({
    vars,
    'a.mjs': async () => [[...'ABCDEF'].map((name) => process.env[name]), await $`true`.text()],
  })
  expect(JSON.parse(await sandbox.output('zx --env vars a.mjs'))).toEqual([
    ['', 'x # y', 'a', 'block', ' a "b" ', 'C:\\dir\\'],
    'first\n',
  ])
})

test.for([
  ['zx absent.mjs', 'cannot read absent.mjs: no such file or directory'],
  ['zx .', 'cannot run .: it is a directory'],
  ['zx /bin/sh', '/bin/sh is a binary file'],
  ['zx a.txt', 'unknown file extension ".txt"'],
  ['zx latin1.mjs', 'latin1.mjs:2 is not valid UTF-8'],
  ['zx --env latin1.mjs -e 1', 'latin1.mjs:2 is not valid UTF-8'],
  ['zx --env=absent.env -e "echo(1)"', 'cannot read the env file absent.env'],
  ['zx --env-file=absent.env -e "echo(1)"', 'cannot read the env file absent.env'],
  ['zx --env bad.env -e 1', 'bad.env:2'],
  ['truncate -s 65M big.mjs; zx big.mjs', 'larger than the limit of 64 MiB'],
  ['yes 2>&- | zx', 'larger than the limit of 64 MiB'],
  ['zx --env /dev/zero -e 1', 'larger than the limit of 64 MiB'],
  ['zx --ext=py -e 1', '--ext takes one of'],
  ['zx --cwd=absent -e 1', 'does not exist'],
  ['zx --shell=/no/such -e 1', '--shell: /no/such'],
  ['zx --verbose=maybe -e 1', '--verbose takes true or false'],
  ['zx --shell', '--shell needs a value'],
  ['zx --prefer-local=. -e 1', "node_modules doesn't exist"],
  ['zx --sha256=abc -e 1', '64 hex digits'],
  ['zx --sha256= -e 1', '64 hex digits'],
  ['zx --ofline a.txt', 'unknown flag --ofline'],
  ['zx --cache=purge', '--cache takes dir, list or clean'],
  ['zx -e ""', '--eval was given no code'],
])('one plain message for: %s', async ([line, message]) => {
  const sandbox = new Sandbox({
    'a.txt': '',
    'latin1.mjs': Buffer.from('\necho("é")', 'latin1'),
    'bad.env': 'A=1\nB="open\n',
  })
  const { code, stdout, stderr } = await sandbox.run(line)
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' })
  expect(stderr).toMatch(/^zx: .*\n$/)
  expect(stderr).toContain(message)
})

test('--version, --help, and help for no script', async () => {
  const sandbox = new Sandbox()
  expect(await sandbox.output('ZX_VERSION=9 zx -v')).toBe(await sandbox.output('ZX_VERSION=9 zx -e "echo(VERSION)"'))
  expect(await sandbox.run('zx')).toEqual({ code: 1, stdout: await sandbox.output('zx --help'), stderr: '' })
})

test('--sha256 runs only the bytes that it names', async () => {
  const sandbox = new Sandbox({ 'a.mjs': 'echo(1)', 'b.mjs': 'echo(2)' })
  const flag = `--sha256=${createHash('sha256').update('echo(1)').digest('hex').toUpperCase()}`
  expect(await sandbox.output(`zx ${flag} a.mjs`)).toBe('1\n')
  expect(await sandbox.run(`zx ${flag} b.mjs`)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('refusing to run b.mjs'),
  })
})

test('a remote script runs only if it arrives whole and securely', async ({ onTestFinished }) => {
  const sandbox = new Sandbox()
  const certificate = makeCertificate(sandbox.base)
  const handler = ({ url }, response) => {
    if (url === '/a.ts?key=1') response.end('echo(`remote ${argv._[0] as string}`)')
    else if (url === '/moved.ts') response.writeHead(302, { location: `${plain.url}/a.ts?key=1` }).end()
    else if (url === '/cut')
      response.writeHead(200, { 'content-length': 100 }).write('echo(1)\n', () => response.destroy())
    else response.writeHead(404).end('echo(1)')
  }
  const [plain, secure] = [await serve(onTestFinished, handler), await serve(onTestFinished, handler, certificate)]
  sandbox.env.NODE_EXTRA_CA_CERTS = certificate.file
  expect(await sandbox.output(`zx '${secure.url}/a.ts?key=1' a; zx ${plain.url}/moved.ts b`)).toBe(
    'remote a\nremote b\n',
  )
  expect(await sandbox.failure(`zx ${secure.url}/moved.ts`)).toContain('redirects from https to http')
  expect(await sandbox.failure(`zx ${plain.url}/absent.mjs`)).toContain('404 Not Found')
  expect(await sandbox.failure(`zx ${plain.url}/cut`)).toContain("Can't get")
})

test('a remote script that announces too many bytes is refused', SLOW, async ({ onTestFinished }) => {
  const { url } = await serve(onTestFinished, (_, response) =>
    response.writeHead(200, { 'content-length': 2 ** 27 }).write('echo(1)\n'),
  )
  expect(await new Sandbox().failure(`zx ${url}/huge`)).toContain('64 MiB')
})

test('a path that starts with // is asked of the same host', async ({ onTestFinished }) => {
  const other = await serve(onTestFinished, (_, response) => response.end('echo("other")'))
  const named = await serve(onTestFinished, ({ url }, response) => response.end(`echo(${JSON.stringify(url)})`))
  const path = `${other.url.slice('http:'.length)}/x.mjs?key=1`
  const withPassword = named.url.replace('//', '//user:password@')
  expect(await new Sandbox().output(`zx '${named.url}${path}#part'; zx '${withPassword}${path}'`)).toBe(
    `${path}\n`.repeat(2),
  )
})
