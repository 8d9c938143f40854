// What zx says of a failure, of a step, and of text that it did not write.
import { describe, expect, onTestFinished, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'
import { startSshd } from '../support/sshd.js'
import { openTerminal } from '../support/terminal.js'

const OPS = "import { shield, step } from 'zx/ops'\n"
const withScript = (script, files) => new Sandbox({ 'a.mjs': OPS + script, ...files })
const failure = (script, line = 'zx a.mjs') => withScript(script).failure(line)
const withoutTimes = (text) => text.replace(/[\d.]+ m?s\b/g, 'TIME')

describe('a failure', () => {
  test('names its step, its items and its host', async () => {
    const { options, stop } = await startSshd()
    onTestFinished(stop)
    const report = await failure(`const host = ssh('127.0.0.1', ${JSON.stringify(options)})
      await step('Roll out', () => parallel(['eu'], () => parallel(['web1'], () => host\`exit 7\`)))`)
    expect(report).toMatch(
      /exit code: 7.*command: exit 7\n {4}host: 127.0.0.1\n {4}in: step Roll out > item eu > item web1/s,
    )
  })

  test('in a deferred callback names the item that registered it', async () => {
    const report = await failure("await parallel(['web1'], () => defer(() => { throw new Error('stuck') }))")
    expect(report).toContain('in: item web1 > defer()')
  })

  test('of parallel() says what became of each item', async () => {
    const report = await failure(
      "await parallel(['done', 'slow', 'bad', 'late'], (name) => $`${{ slow: ['sleep', 60], bad: 'false' }[name] ?? 'true'}`, { limit: 2 })",
    )
    expect(report).toMatch(/finished 1 of 4 items\n {4}failed: bad\n {4}stopped: slow\n {4}never started: late\n$/)
  })

  test('of a shield that ran on after the first failure is reported too', async () => {
    const report = await failure(`await parallel([0, 1], (at) =>
      at ? $\`exit 3\` : shield(() => $\`sleep 0.3; exit 4\`))`)
    expect(report).toMatch(/exit code: 3.*and then .*exit code: 4/s)
  })

  test('of many nested items shows causes, and stays short', async () => {
    const report =
      await failure(`const all = (count, callback) => parallel(Array(count).keys(), callback, { keepGoing: true })
      await all(30, () => all(30, () => { throw new Error('the cause') }))`)
    expect(report).toContain('the cause')
    expect(report).toContain('... and 20 more')
    expect(report).not.toContain('[Array]')
    expect(report.length).toBeLessThan(15_000)
  })

  test('shows the tail of a long stderr and the head of a long command', async () => {
    const report = await failure("await $({ quiet: true })`seq 100000 >&2; : first ${'x'.repeat(50_000)} last; false`")
    expect(report).toMatch(/99999\n100000.*: first x/s)
    expect(report).not.toContain(' last;')
    expect(report.length).toBeLessThan(15_000)
  })

  test.for([".pipe('dump')", '.pipe`wc -c`'])('does not quote what went to %s', async (pipe) => {
    const sandbox = withScript(`await $\`cat rows; exit 2\`${pipe}`, { rows: 'private row\n' })
    const report = await sandbox.failure('GITHUB_ACTIONS=true zx a.mjs')
    expect(report).toContain('exit code: 2')
    expect(report).not.toContain('private row')
  })
})

describe('step()', () => {
  test('gives its result, and says how it and the steps in it have ended', async () => {
    const { stdout, stderr } = await withScript(`echo(await step('Outer', async () => {
      await step('Inner', () => { throw 'no' }).catch(() => {})
      return 5
    }))`).run('zx a.mjs')
    expect(stdout).toBe('5\n')
    expect(withoutTimes(stderr)).toBe(
      '==> Outer\n  ==> Inner\n  ==> Inner: failed after TIME\n==> Outer: done in TIME\n',
    )
  })

  test('that a signal ends says so, and is in the chart and the trace', async () => {
    const sandbox = withScript("await step('Migrate', () => $`kill ${process.pid}; sleep 60`)")
    const { code, stderr } = await sandbox.run('exec zx --timings --trace=trace.json a.mjs')
    expect(code).toBe('SIGTERM')
    expect(stderr).toMatch(/Migrate: stopped after.*│.*Migrate/s)
    expect(JSON.parse(sandbox.read('trace.json')).traceEvents.map(({ name }) => name)).toContain('Migrate')
  })

  test('is a group in GitHub Actions unless it overlaps another, and is closed before an error', async () => {
    const script = `await Promise.all(['A', 'B'].map((name) => step(name, () => sleep(1))))
      await step('Outer', () => step('Inner', () => $\`false\`))`
    const commands = (await failure(script, 'GITHUB_ACTIONS=true zx a.mjs')).match(/^::\w+(::\w+)?/gm)
    expect(commands).toEqual(['::group::Outer', '::endgroup', '::error'])
  })

  test('refuses wrong arguments', async () => {
    expect(await failure('await step(() => {})')).toContain('step() takes a name and a function')
  })
})

describe("a value's text", () => {
  const VALUE = JSON.stringify('a\x1b[2Kb\n::warning::c ##[error]d')

  test.for([
    ['--verbose', `await $\`true "\${${VALUE}}"\``],
    ['--dry-run', `await $({ cwd: ${VALUE} })\`true \${${VALUE}}\`.pipe(${VALUE})`],
    [
      '--timings',
      `await step(${VALUE}, () => parallel([${VALUE}], () => $\`echo e >&2; false "\${${VALUE}}"\`, { label: true }))`,
    ],
    ['', `await $({ cwd: ${VALUE} })\`true\``],
  ])('is shown and not obeyed: %s %s', async ([flag, script]) => {
    const { stderr } = await withScript(script).run(`ZX_ANNOTATIONS=0 GITHUB_ACTIONS=true zx ${flag} a.mjs`)
    expect(stderr).toMatch(/a\\(x1b|e|E)\[2Kb/)
    expect(stderr).not.toContain('\x1b')
    expect(stderr).not.toMatch(/^\s*::warning|##\[/m)
  })

  test('that ends in a carriage return is shown as it comes, with its label', async () => {
    const sandbox = withScript(
      "await parallel(['web'], () => $`printf '50%%\\r' >&2; until grep -q 50% log; do sleep 0.02; done; echo 100% >&2`, { label: true })",
    )
    expect(await sandbox.output('zx a.mjs 2>log; cat log')).toBe('[web] 50%\r[web] 100%\n')
  })
})

test('a question is asked on the terminal when stdout is captured', async () => {
  const sandbox = withScript("console.log(await question('Name? '), await select('Which?', ['one', 'two']))")
  const terminal = openTerminal(sandbox, 'zx a.mjs >result')
  await terminal.see('Name?')
  terminal.type('web\r')
  await terminal.see('two')
  terminal.type('\r')
  await terminal.done
  expect(sandbox.read('result')).toBe('web one\n')
})
