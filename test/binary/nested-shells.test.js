import { expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'

test.for(['bash', 'sh'])('under %s, a value reaches a nested shell as itself, with no warning', async (shell) => {
  const sandbox = new Sandbox({
    'a.mjs': [
      `$.shell = which.sync('${shell}')`,
      'const value = "it\'s; echo run #"',
      'echo(await $`sh -c "echo ${value}"`)',
      'echo(await $`env bash -ec "echo \'${value}\'"`)',
      'echo(await $`sh <<END\necho "${value}"\nEND`)',
      "echo(await $`sh -c ${'echo whole; echo script'}`)",
    ].join('\n'),
  })
  expect(await sandbox.run('zx a.mjs')).toMatchObject({
    code: 0,
    stdout: `${"it's; echo run #\n".repeat(3)}whole\nscript\n`,
    stderr: '',
  })
})
