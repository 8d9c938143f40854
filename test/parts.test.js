import { expect, test } from 'vitest'
import { planParts } from '../dist-config/steps/parts.mjs'

const plan = (files) => planParts((file) => files[file])
const importing = (text) => ({ 'src/main.ts': "import { used } from './late/file.ts'", 'src/late/file.ts': text })

test('a part shares the names that others take', () => {
  const parts = plan({
    'src/main.ts': `import { run, type Options } from './late/one.ts'
      import type { Unused } from './late/types.ts'
      export { run as start } from './late/two.ts'`,
    'src/late/one.ts': "import { helper } from './two.ts'",
    'src/late/two.ts': '',
  })
  expect(parts.get('late')).toEqual({
    files: ['src/late/two.ts', 'src/late/one.ts'],
    shared: [
      { file: 'src/late/one.ts', name: 'run' },
      { file: 'src/late/two.ts', name: 'run' },
    ],
  })
})

test.for([
  ['host.say = say', 'must run at the start'],
  ['const folder = process.env.FOLDER', 'must run at the start'],
  ['const { setTimeout } = globalThis', 'must run at the start'],
  ['class A { static folder = process.cwd() }', 'must run at the start'],
  ['export let used = 1', 'must export a function'],
])('a file with `%s` cannot be loaded late', ([text, remedy]) => {
  expect(() => plan(importing(text))).toThrow(`src/late/file.ts has "${text}", and so ${remedy}`)
})

test('what a file does only when it is called is no obstacle', () => {
  const text = `const isLinux = process.platform === 'linux'
    export const used = () => process.cwd()
    class A { folder = process.cwd() }`
  expect([...plan(importing(text)).keys()]).toEqual(['late', 'main'])
})

test("another part's file cannot be imported as a whole", () => {
  const files = { 'src/main.ts': "import * as all from './late/file.ts'", 'src/late/file.ts': '' }
  expect(() => plan(files)).toThrow('src/main.ts must import src/late/file.ts by names')
})
