import { expect, test } from 'vitest'
import { fromRoot } from '../dist-config/steps/paths.mjs'
import { Sandbox } from './support/sandbox.js'

test('the lint refuses an import from a higher layer, even of a type, and a folder that has no layer', async () => {
  const sandbox = new Sandbox({
    'shell/low.ts': "import type { Plan } from '../process/settings/plan.ts'\nimport '../support/fail.ts'",
    'stray/file.ts': '',
  })
  const errors = await sandbox.failure(`'${process.execPath}' '${fromRoot('dist-config/check-layers.mjs')}' .`)
  expect(errors.trim().split('\n').sort()).toEqual([
    'shell/low.ts imports process/settings/plan.ts, which is in a higher layer.',
    expect.stringMatching(/^stray.file.ts is in no layer/),
  ])
})
