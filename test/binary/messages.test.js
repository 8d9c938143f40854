import { expect, test } from 'vitest'
import { needs } from '../support/needs.js'
import { evaluate, Sandbox } from '../support/sandbox.js'

const failure = (code, line = 'zx a.mjs') => new Sandbox({ 'a.mjs': code }).failure(line)

test.for([
  ['await question("go? ")', /^Error: The input ended.*\n +at .*a\.mjs:1/],
  ['await $({ timeout: "soon" })`true`', /^Error: Unknown duration: "soon"\.\n +at .*a\.mjs:1/],
  ['$.sync({ input: 5 })`true`', /^Error: A sync command cannot wait/],
  ['await $({ signal: AbortSignal.abort() })`true`', /^Error: The operation was aborted\n +code: ABORT_ERR/],
  [
    'await $`sed s/a/\\1/`',
    /Malformed command.*\n.*does not allow \\1 in a template\. Double the backslash, as in \\\\1/,
  ],
  ['echo`C:\\users`', /does not allow \\u in a template/],
])('%s is explained, with no name or errno that is not its own', async ([code, expected]) => {
  const stderr = await failure(code)
  expect(stderr).toMatch(expected)
  expect(stderr).not.toMatch(/_Fail|undefined/)
})

test('the classes have their own names', async () => {
  expect(await evaluate(() => [Fail, ProcessOutput, ProcessPromise].map(({ name }) => name))).toEqual([
    'Fail',
    'ProcessOutput',
    'ProcessPromise',
  ])
})

test.for(['$', '$.sync', '$({ quiet: true })', '$({ log() {} })'])(
  'the stderr of a failure of %s is shown once',
  async (tag) => {
    expect((await failure(`await ${tag}\`echo it "broke" >&2; exit 2\``)).match(/it broke/g)).toHaveLength(1)
  },
)

test('the message still holds the stderr, and one that the script has set is printed', async () => {
  const code =
    'await $`echo broke >&2; exit 2`.catch((output) => { output.message = `deploy: ${output.message}`; throw output })'
  expect(await failure(code)).toMatch(/^broke\nError: deploy: broke\n/)
})

test('echo of a command that was not awaited warns', async () => {
  const { stderr } = await new Sandbox({ 'a.mjs': 'echo(await $`true`)\necho($`true`)' }).run('zx a.mjs')
  expect(stderr).toMatch(/^zx: warning: echo .* not been awaited.*\n +at .*a\.mjs:2:\d+\n$/)
})

test('running out of descriptors says what to do', async () => {
  const code = 'await Promise.all(Array.from({ length: 100 }, () => $`sleep 1`))'
  expect(await failure(code, 'ulimit -n 100; zx a.mjs')).toMatch(/EMFILE.*limit how many commands run at once/)
})

test('with no home folder, the cache says so, and scripts still run', needs('root', 'setpriv'), async () => {
  const sandbox = new Sandbox({ 'a.ts': 'echo(1 as number)', 'b.mjs': 'import "greet"' })
  const homeless = 'chmod -R a+rX ..; env -u HOME setpriv --reuid=54321 --regid=54321 --clear-groups zx'
  expect(await sandbox.output(`${homeless} a.ts`)).toBe('1\n')
  for (const args of ['--cache=dir', '--registry=http://127.0.0.1:1 -i b.mjs'])
    expect(await sandbox.failure(`${homeless} ${args}`)).toMatch(
      /^zx: there is no home folder for the cache.*ZX_CACHE_DIR/,
    )
})

test('durations take hours', async () => {
  expect(await evaluate(() => expBackoff('9h', '2h').next().value)).toBe(7_200_000)
})

test.for([
  [['0', 'false', 'no', 'OFF'], 'false false false false'],
  [['1', 'true', 'yes', 'On'], 'true true true true'],
])('every switch in the environment reads %j alike', async ([words, expected]) => {
  const line =
    'ZX_DETACHED=$w ZX_VERBOSE=$w ZX_QUIET=$w ZX_PREFER_LOCAL=$w zx -e "echo($.detached, $.verbose, $.quiet, $.preferLocal)"'
  expect(await new Sandbox().output(`for w in ${words.join(' ')}; do ${line}; done`)).toBe(`${expected}\n`.repeat(4))
})

test('a code for a signal names it, and an error number has the words of Node', async () => {
  const line = "zx -e 'echo([134, 143].map(Fail.getExitCodeInfo), Fail.getErrnoMessage(-13))'"
  expect(await new Sandbox().output(line)).toBe('Ended by SIGABRT,Ended by SIGTERM Permission denied\n')
})

test('--licenses prints the notices of Node and of the packages', async () => {
  const titles = (await new Sandbox().output('zx --licenses')).match(/(?<=^={80}\n)\S+(?= .*\n={80})/gm)
  expect(titles).toEqual(expect.arrayContaining(['Node.js', 'typescript', 'koffi', '@types/node']))
})
