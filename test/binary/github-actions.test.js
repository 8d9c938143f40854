import { expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'

function runner(files) {
  const sandbox = new Sandbox(files)
  Object.assign(sandbox.env, { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: sandbox.cwd, RUNNER_TEMP: sandbox.env.TMPDIR })
  return sandbox
}
const commandsIn = (text) => text.split('\n').filter((line) => line.startsWith('::'))

test.for([
  [
    'a,b.mjs',
    '\nawait $`echo "100%\n    at /x.js:9:9" >&2; exit 3`',
    /^::error file=ci\/a%2Cb.mjs,line=2,col=\d+::Error: 100%25%0A.*exit code: 3/,
  ],
  ['a.mjs', "\n\nsetTimeout(() => JSON.parse('{'))", /^::error file=ci\/a.mjs,line=3,col=\d+::.*SyntaxError/],
  ['a.mjs', "import 'lib'", /^::error::.*from a package/],
  ['a.mjs', '\nconst = 1', /^::error file=ci\/a.mjs,line=2,col=7::/],
  [
    'a.ts',
    'enum A {\n  B,\n}\ndefer(() => $`false`)\nthrow new Error(A[0])',
    /^::error file=ci\/a.ts,line=5,col=\d+::Error: B/,
  ],
  ['a.md', 'Text\n\n```js\nawait $`false`\n```', /^::error file=ci\/a.md,line=4,col=\d+::Error: The command failed/],
])('the failure of %s becomes one annotation: %j', async ([name, script, annotation]) => {
  const sandbox = runner({ [`ci/${name}`]: script, 'node_modules/lib/index.js': "throw new Error('from a package')" })
  expect(commandsIn(await sandbox.failure(`cd ci; zx ${name}`))).toEqual([expect.stringMatching(annotation)])
})

test('ZX_ANNOTATIONS=0 turns it off', async () => {
  const stderr = await runner().failure(`ZX_ANNOTATIONS=0 zx -e 'throw new Error("broke")'`)
  expect(stderr).toContain('Error: broke')
  expect(commandsIn(stderr)).toEqual([])
})

test('secrets are registered on lines of their own, quoted too, and stay out of the annotation', async () => {
  const sandbox = runner({ 'a.mjs': `process.stderr.write('open')\nthrow new Error(secret("it's 100%"))` })
  const commands = commandsIn(await sandbox.failure('zx a.mjs'))
  expect(commands.slice(0, 2)).toEqual(["::add-mask::it's 100%25", "::add-mask::it\\'s 100%25"])
  expect(commands.at(-1)).toContain('::Error: ***')
})

test('zx/actions sets outputs and summaries with nothing installed', async () => {
  const script = `import { getInput, setOutput, summary } from 'zx/actions'
setOutput('greeting', getInput('name'))
await summary.addHeading('Done').write()
echo(require('zx/actions').setOutput === setOutput)`
  const sandbox = runner({ 'a.mjs': script, out: '', summary: '' })
  expect(
    await sandbox.output('INPUT_NAME=hi GITHUB_OUTPUT=out GITHUB_STEP_SUMMARY=summary zx --install --offline a.mjs'),
  ).toBe('true\n')
  expect(sandbox.read('out')).toMatch(/^greeting<<.*\nhi\n/)
  expect(sandbox.read('summary')).toBe('<h1>Done</h1>\n')
})

test('a step imports files and packages from the workspace', async () => {
  const sandbox = runner({
    '../tmp/step': "import own from './lib/own.mjs'\nimport pkg from 'pkg'\necho(own, pkg, require('pkg'))",
    'lib/own.mjs': 'export default 1',
    'node_modules/pkg/index.js': 'module.exports = 2',
  })
  expect(await sandbox.output('zx "$RUNNER_TEMP/step"')).toBe('1 2 2\n')
})

test("zx/actions takes a command's output as its text, wherever it stands", async () => {
  const sandbox = runner({
    'a.mjs': `import * as core from 'zx/actions'
      const word = await $\`echo word\`
      core.setOutput('plain', word)
      core.setOutput('json', { list: [word] })
      core.exportVariable('NAME', word)
      core.saveState('state', word)
      core.addPath(word)
      await core.summary.addRaw(word).addList([word]).write()
      core.notice(word)`,
    all: '',
  })
  const files = ['OUTPUT', 'ENV', 'STATE', 'PATH', 'STEP_SUMMARY'].map((name) => `GITHUB_${name}=all`).join(' ')
  expect(await sandbox.output(`${files} zx a.mjs; grep -v ghadelimiter all`)).toBe(
    '::notice::word\nword\n{"list":["word"]}\nword\nword\nword\nword<ul><li>word</li></ul>\n',
  )
})

test('zx/actions refuses a promise', async () => {
  const sandbox = runner({ 'a.mjs': "import { setSecret } from 'zx/actions'\nsetSecret($`echo token`)" })
  expect(await sandbox.failure('zx a.mjs')).toContain('setSecret() was given a promise')
})

test('setSecret() masks in zx too, and setFailed() annotates as zx does', async () => {
  const sandbox = runner({
    'a.mjs': `import { setFailed, setSecret } from 'zx/actions'
      setSecret(await $\`echo made-up-token\`)
      await $\`false made-up-token\`.catch(setFailed)`,
  })
  const { code, stdout } = await sandbox.run('zx a.mjs')
  expect(code).toBe(1)
  expect(commandsIn(stdout)).toEqual([
    '::add-mask::made-up-token',
    expect.stringMatching(/^::error file=a.mjs,line=3,col=\d+::.*exit code: 1.*false \*\*\*/),
  ])
})

test.for([
  ['the command alone', '::add-mask::hunter22\n', 'true', '::add-mask::hunter22\n'],
  ['the command with another line', '::add-mask::x\nhunter22\n', 'true', '::add-mask::x\n***\n'],
  ['the command outside GitHub Actions', '::add-mask::hunter22\n', '', '::add-mask::***\n'],
])("a script's own ::add-mask:: on stderr keeps its value only for the runner: %s", async ([, text, flag, shown]) => {
  const sandbox = runner({ 'a.mjs': `secret('hunter22')\nprocess.stderr.write(${JSON.stringify(text)})` })
  const { stderr } = await sandbox.run(`GITHUB_ACTIONS=${flag} zx a.mjs`)
  expect(stderr.slice(-shown.length)).toBe(shown)
})

test("a nested zx's secret reaches the runner, and not its parent's error", async () => {
  const sandbox = runner({
    'a.mjs': 'await $({ quiet: true })`zx b.mjs`',
    'b.mjs': "secret('hunter22')\nprocess.exit(1)",
  })
  const lines = (await sandbox.failure('zx a.mjs')).split('\n').filter((line) => line.includes('hunter22'))
  expect(lines).toEqual(['::add-mask::hunter22'])
})
