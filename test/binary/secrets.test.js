import { expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'

const TOKEN = `hunter'2 "é$/+\\?tail9`
const LEAK = /hunter|tail9/

async function run(script, flags = '--verbose', env = {}) {
  const sandbox = new Sandbox({ 'a.mjs': `const token = secret(process.env.TOKEN)\n${script}` }, { TOKEN, ...env })
  return { sandbox, ...(await sandbox.run(`zx ${flags} a.mjs`)) }
}

// biome-ignore-start lint/suspicious/noTemplateCurlyInString: they are scripts
test.for([
  ['a command', 'await $`true ${token} "${token}" \'${token}\'`'],
  ['a command in colours', 'chalk.level = 1; await $`true x${token}`'],
  ['a nested shell', 'await $`bash -c "sh -c \'true ${token}\'"`'],
  ['a command with a comment', 'await $`true ${token} # ${token}`'],
  ['a heredoc', 'await $`cat <<END\n${token}\nEND`'],
  ["bash's own quoting", 'await $`set -x; printf %q ${token}`'],
  ['output that comes in pieces', 'await $`printf %.3s "$TOKEN"; sleep 0.1; printf %s "\\${TOKEN:3}"`'],
  ['labelled output', 'await parallel([token], () => $`printenv TOKEN`, { label: true })'],
  ['JSON and URLs', 'echo(JSON.stringify({ token }), encodeURIComponent(token), new URLSearchParams({ token }))'],
  ["a command's failure", 'await $({ quiet: true })`echo ${token} >&2; false`'],
  [
    'a caught failure',
    'await $({ quiet: true })`echo ${token} >&2; false`.catch((error) => console.error(error, error.message))',
  ],
  ['an uncaught error', 'throw Object.assign(new Error(token), { token })'],
  ['a deferred error', 'defer(() => Promise.reject(new Error(token)))'],
  ["a log of the script's own", '$.log = ({ cmd, data }) => console.error(`${cmd ?? data}`); await $`echo ${token}`'],
  ['text that is written to stderr', 'process.stderr.write(`${token}\\n`)'],
  ['a question', 'await question(token).catch(() => {})'],
  ['a worker', "new (require('worker_threads').Worker)('echo(process.env.TOKEN)', { eval: true })"],
])('a secret is masked in %s', async ([, script]) => {
  const { stdout, stderr } = await run(script)
  expect(stdout + stderr).toContain('***')
  expect(stdout + stderr).not.toMatch(LEAK)
})

test('it is masked where YAML has folded it', async () => {
  const { stdout } = await run(
    "echo(YAML.stringify({ a: { b: secret('hunter horse staple '.repeat(9).trim()) }, c: 1 }))",
  )
  expect(stdout).toMatch(/^a:\n {2}b: \*\*\*(\n +\*\*\*)+\nc: 1\n/)
})

test('in base64 it is masked wherever it stands, and however long it is', async () => {
  const script =
    'for (const before of ["", "a", "ab"]) await $({ input: before + token })`base64 -w0`\nawait $`printenv TOKEN | base64`'
  const { stderr } = await run(script, '--verbose', { TOKEN: '0123456789'.repeat(12) })
  const lines = stderr.split('\n').filter((line) => /^[^$]/.test(line))
  expect(lines).toHaveLength(6)
  for (const line of lines) expect(line).toMatch(/^[\w=]{0,3}\*\*\*[\w=]{0,3}$/)
})

test('captured and piped data stay whole, and the trace and the chart are masked', async () => {
  const script = `const { stdout } = await $\`printf %s \${token}\`
await $({ input: stdout })\`cat\`.pipe\`cat\`.pipe('file')
await $\`cat file\`.pipe(process.stdout)`
  const { stdout, stderr, sandbox } = await run(script, '--verbose --timings --trace=trace')
  expect([stdout, sandbox.read('file')]).toEqual([TOKEN, TOKEN])
  expect(sandbox.read('trace')).toContain('***')
  expect(stderr + sandbox.read('trace')).not.toMatch(LEAK)
})

test('output that only begins like a secret is shown in the end', async () => {
  expect((await run('await $`printf "the hunt" >&2`', '')).stderr).toBe('the hunt')
})
// biome-ignore-end lint/suspicious/noTemplateCurlyInString: they are scripts

test('each line of a secret is masked, and the line break after it stays', async () => {
  const { stderr } = await run('await $`printf %s "$TOKEN" | tac >&2`', '', { TOKEN: 'first line\nsecond line\n' })
  expect(stderr).toBe('***\n***\n')
})

test('--secret takes variables, also from an env file', async () => {
  const sandbox = new Sandbox({ vars: 'C=three3' }, { A: 'one1', B: 'two2' })
  expect(await sandbox.output('zx --secret=A,B --secret C --env=vars -e \'echo("one1 two2 three3")\'')).toBe(
    '*** *** ***\n',
  )
})

test.for([
  ['ZX_SECRET=B zx --secret=A', '*** *** three3'],
  ['ZX_SECRET=B zx --env=vars', 'one1 *** ***'],
  ['ZX_SECRET=B zx --secret=A --env=vars', '*** *** ***'],
])('%s masks the names from every source', async ([command, shown]) => {
  const sandbox = new Sandbox({ vars: 'ZX_SECRET=C' }, { A: 'one1', B: 'two2', C: 'three3' })
  expect(await sandbox.output(`${command} -e 'echo("one1 two2 three3")'`)).toBe(`${shown}\n`)
})

test.for([
  ["-e 'secret(undefined)'", 'was given undefined'],
  ['-e \'secret("")\'', 'empty'],
  ["-e 'secret($`true`)'", 'has to be awaited'],
  ['--secret=NONE -e 1', 'NONE is not set'],
  ['--secret=EMPTY -e 1', 'EMPTY is empty'],
  ['--secret=sk-12345 -e 1', 'and not its value\n'],
])('zx %s is an error', async ([args, message]) => {
  expect(await new Sandbox({}, { EMPTY: '' }).failure(`zx ${args}`)).toContain(message)
})

test("console's logs are masked, and data on a stdout of its own is exact", async () => {
  const sandbox = new Sandbox({
    'a.mjs': "const { warn } = console\nconst token = secret('sk-12345')\nwarn({ token })\nconsole.log(token)",
  })
  expect(await sandbox.run('zx a.mjs')).toEqual({ code: 0, stdout: 'sk-12345\n', stderr: "{ token: '***' }\n" })
  expect(await sandbox.output('zx a.mjs >log 2>&1; cat log')).toBe("{ token: '***' }\n***\n")
})

test('a secret is masked when it is wrapped, coloured, or quoted for Python or XML', async () => {
  const [long, odd] = [`made-up-${'aB3dE6gH9'.repeat(9)}`, "don't/show <me>"]
  const texts = [
    ...[64, 76].map((width) =>
      Buffer.from(`deploy:${long}`)
        .toString('base64')
        .replace(RegExp(`.{${width}}`), '$&\n'),
    ),
    "don't/s\x1b[01;31m\x1b[Khow\x1b[m\x1b[K <me>",
    `'don'"'"'t/show <me>'`,
    'don%27t/show%20%3Cme%3E',
    'don&#x27;t/show &lt;me&gt;',
  ]
  const sandbox = new Sandbox({
    'a.mjs': `secret(${JSON.stringify(long)}); secret(${JSON.stringify(odd)})
      for (const input of ${JSON.stringify(texts)}) await $({ input })\`cat >&2; echo >&2\``,
  })
  const { stderr } = await sandbox.run('zx a.mjs')
  expect(stderr.match(/\*\*\*/g).length).toBeGreaterThanOrEqual(texts.length)
  expect(stderr).not.toMatch(/how|[\w+/]{12}/)
})
