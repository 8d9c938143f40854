import { execFile } from 'node:child_process'
import { expect, test } from 'vitest'
import { executableName, fromRoot, HOST } from '../../dist-config/steps/paths.mjs'
import { SLOW } from '../support/slow.js'

test('the smoke test passes', { ...SLOW, timeout: 900_000 }, async () => {
  const { error, output } = await new Promise((resolve) => {
    const done = (error, stdout, stderr) => resolve({ error, output: stdout + stderr })
    execFile(fromRoot('dist', executableName(HOST)), [fromRoot('test/smoke/run.mjs')], done).stdin.end()
  })
  expect(error?.code ?? error?.signal, output).toBeUndefined()
  expect(output).toMatch(/\bpass [1-9]\d/)
})
