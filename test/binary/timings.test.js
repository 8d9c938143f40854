import { existsSync } from 'node:fs'
import { expect, test } from 'vitest'
import { formatTimings } from '../../src/cli/timings.ts'
import { WAIT } from '../support/processes.js'
import { Sandbox } from '../support/sandbox.js'

const span = (name, start, end, more) => ({ kind: 'command', name, start, end, labels: [], ...more })
const eventsOf = (sandbox) => JSON.parse(sandbox.read('trace')).traceEvents.filter(({ ph }) => ph === 'X')

test('the chart has a bar for each command', () => {
  const spans = [
    span('make\n  all', 0, 60_000),
    span('x'.repeat(50), 60_000, 200_000, { failure: 'exit 2', labels: ['web'] }),
  ]
  expect(formatTimings(spans, 200_000, 50).split('\n')).toEqual([
    'Timings: 2 commands in 3m 20s',
    '  60.0 s │██████              │ make all',
    '  2m 20s │      ██████████████│ (exit 2) [web] x…',
    '',
  ])
})

test('a row names its host, unless its label does', () => {
  const spans = [span('a', 0, 1, { host: 'web1' }), span('b', 0, 1, { host: 'web2', labels: ['web2'] })]
  expect(formatTimings(spans, 1, 80)).toMatch(/│ \[web1\] a\n.*│ \[web2\] b\n$/)
})

test('of thousands, the longest and the failed keep their rows', () => {
  const many = Array.from({ length: 5000 }, (_, at) => span('short', at, at + 2))
  const chart = formatTimings([...many, span('long', 0, 900), span('bad', 7, 8, { failure: 'exit 1' })], 5002, 80)
  expect(chart.split('\n')).toHaveLength(27)
  expect(chart).toMatch(/ long\n.*\(exit 1\) bad\n.* 4978 others\n$/)
})

test('both are written after a failure, with commands that overlap on separate tracks', async () => {
  const sandbox = new Sandbox({
    'a.mjs': "await Promise.all([$`sleep 0.1`, $`true`])\ncd('/')\ndefer(() => $`pwd`)\n$.sync`exit 3`",
  })
  expect(await sandbox.failure('zx --timings --trace=trace a.mjs')).toMatch(
    /Timings: 4 commands in .*\(exit 3\) exit 3\n.* pwd\n$/s,
  )
  expect(eventsOf(sandbox).map(({ name, tid, args }) => [name, tid, args.result])).toEqual([
    ['sleep 0.1', 1, 'ok'],
    ['true', 2, 'ok'],
    ['exit 3', 1, 'exit 3'],
    ['pwd', 1, 'ok'],
  ])
})

test.for([
  ['a command', 'await $`: >ready; sleep 600`', 'unfinished'],
  ['no command', "await $`true`; fs.writeFileSync('ready', ''); await sleep('1h')", 'ok'],
])('both are written when a signal comes while %s runs', async ([, script, result]) => {
  const sandbox = new Sandbox({ 'a.mjs': script })
  const { child, done } = sandbox.start('zx', ['--timings', '--trace=trace', 'a.mjs'])
  await expect.poll(() => existsSync(sandbox.path('ready')), WAIT).toBe(true)
  child.kill('SIGTERM')
  expect(await done).toMatchObject({ code: 'SIGTERM', stderr: expect.stringContaining('Timings: 1 command in') })
  expect(eventsOf(sandbox)).toMatchObject([{ args: { result } }])
})

test.for(['missing/trace', '.', 'a.mjs'])('--trace=%s is refused before the script runs', async (path) => {
  const sandbox = new Sandbox({ 'a.mjs': "echo('ran')" })
  expect(await sandbox.run(`zx --trace=${path} a.mjs`)).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(`cannot write ${path}`),
  })
})

test('--trace does not overwrite the script through another name', async () => {
  const sandbox = new Sandbox({ 'a.mjs': 'echo(1)' })
  expect(await sandbox.failure('ln a.mjs b.json && zx --trace=b.json a.mjs')).toContain('it is the script')
})
