import { chmodSync, mkdirSync, realpathSync, symlinkSync } from 'node:fs'
import fc from 'fast-check'
import { beforeAll, expect, test } from 'vitest'
import { $ } from '../../dist/lib/index.js'
import { Sandbox, TOOLS } from '../support/sandbox.js'

const sandbox = new Sandbox({
  bare: 'echo "no shebang: ${BASH_VERSION:+bash}"',
  script: '#!/bin/sh\necho "$0 $_"',
  'bin/uname': 'not executable',
  broken: '#!/no/such',
})
const base = { ...sandbox.env, SHLVL: '1' }
const environments = [
  base,
  { ...base, SHLVL: 'x', PWD: '/', OLDPWD: '/no/such', _: 'old', 'odd-name': '1', IFS: 'x', PS1: 'p', EMPTY: '' },
  { ...base, PWD: sandbox.path('link'), OLDPWD: '/usr', PATH: `${sandbox.path('bin')}:/no/such:${TOOLS}/` },
  { ...base, PATH: `bin:${TOOLS}` },
  { ...base, 'BASH_FUNC_uname%%': '() { echo function; }' },
  { ...base, BASH_ENV: sandbox.path('bare') },
  { ...base, LC_ALL: 'xx_XX' },
]
const folders = [sandbox.cwd, sandbox.path('link')]

const shellFor = (env, cwd) =>
  $({ env, cwd, shell: `${TOOLS}/bash`, nothrow: true, quiet: true, stdio: ['ignore', 'pipe', 'pipe'] })
const isDirect = (command) => !command.child.spawnfile.endsWith('/bash')

beforeAll(async () => {
  mkdirSync(sandbox.path('real'))
  symlinkSync('real', sandbox.path('link'))
  symlinkSync(realpathSync(`${TOOLS}/printenv`), sandbox.path('local'))
  for (const name of ['bare', 'script', 'broken']) chmodSync(sandbox.path(name), 0o755)
  // The first few commands in any surroundings go through bash.
  for (const env of environments)
    for (const cwd of folders) for (let count = 0; count < 3; count++) await shellFor(env, cwd)`uname`
})

test('a command of plain words gives the same with and without bash', async () => {
  const programs = fc.oneof(
    fc.constantFrom(
      'env',
      'printenv',
      'uname',
      'basename',
      'ls',
      '/usr/bin/env',
      './local',
      'cat /proc/self/cmdline',
      "sh -c 'kill -9 $$'",
      'grep ^Sig[BI] /proc/self/status',
      'ls /proc/self/fd',
    ),
    fc.constantFrom(
      './bare',
      './script',
      './broken',
      './real',
      'absent',
      'echo',
      'pwd',
      'time',
      'A=1 env',
      '"una"me',
      "''",
    ),
  )
  const words = fc.constantFrom(
    '-s',
    '_',
    'PWD',
    'a,b',
    "'a b'",
    '"c"d',
    '""',
    '~',
    '*',
    '$HOME',
    'a\\ b',
    '#',
    '{a,b}',
    '%1',
    "$'\\x41\\n'",
  )
  let directStarts = 0
  const agree = async (program, literals, values, env, cwd) => {
    const run = shellFor(env, cwd)
    const pieces = [`${[program, ...literals].join(' ')} `, '']
    const fast = run(pieces, values)
    // With a postfix, even a blank one, a command always gets the shell.
    const slow = run({ postfix: ' ' })(pieces, values)
    if (isDirect(fast)) directStarts++
    const [actual, expected] = (await Promise.all([fast, slow])).map(({ stdout, stderr, exitCode, signal }) => ({
      stdout,
      stderr,
      exitCode,
      signal,
    }))
    if (program !== 'time') expect(actual).toEqual(expected)
    else expect(isDirect(fast)).toBe(false)
  }
  const few = (item) => fc.oneof(fc.constant([]), fc.array(item, { maxLength: 2 }))
  const property = fc.asyncProperty(
    programs,
    few(words),
    few(fc.constantFrom('', "it's", 'a\nb', 'é \\')),
    fc.constantFrom(...environments),
    fc.constantFrom(...folders),
    agree,
  )
  await fc.assert(property, { seed: 20_261_220, numRuns: 300 })
  expect(directStarts).toBeGreaterThan(20)
})

test('anything that bash would do keeps the command on bash', async () => {
  const run = shellFor(base, sandbox.cwd)
  const commands = [
    run`uname`,
    run({ prefix: 'set -e;' })`uname`,
    run({ postfix: ';:' })`uname`,
    run({ quote: String })`uname`,
    run`uname | cat`,
    run`true`,
    run`./script`,
  ]
  expect(commands.map(isDirect)).toEqual([true, false, false, false, false, false, false])
  await Promise.all(commands)
})
