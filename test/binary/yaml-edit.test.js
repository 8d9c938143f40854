import { expect, test } from 'vitest'
import { Sandbox } from '../support/sandbox.js'
import { SLOW } from '../support/slow.js'

const recipe = (code) => `~~~ts\n${code}\n~~~\n`
const SHARED = '# top\nbase: &base\n  port: 80\n  mode: 0644 # octal\nweb: *base\n'
const MERGED = 'base: &b {x: 1, z: 0644}\nweb:\n  <<: *b\n  own: 1\n'

test.concurrent.for([
  ['an anchor, in place', SHARED, 'c.base.port = 81', SHARED.replace('80', '81')],
  ['through an alias, in place', SHARED, 'c.web.port = 81', SHARED.replace('80', '81')],
  [
    'a copy of an alias',
    SHARED,
    'c.web = { ...c.web, port: 81 }',
    SHARED.replace(' *base', '\n  port: 81\n  mode: 0644 # octal'),
  ],
  [
    'an anchor that is removed',
    `${SHARED}db: *base\n`,
    'delete c.base',
    '# top\nweb: &base\n  port: 80\n  mode: 0644 # octal\ndb: *base\n',
  ],
  ['a renamed scalar', 'a: 0644\nz: 1\n', 'c = { b: c.a, z: -0 }', 'b: 0644\nz: -0.0\n'],
  ['a renamed key', 'a:\n  m: 0644 # why\n', 'c = { b: c.a }', 'b:\n  m: 0644 # why\n'],
  ['beside a merge key', MERGED, 'c.base.x = 2; c.web.z = 3', `${MERGED.replace('x: 1', 'x: 2')}  z: 3\n`],
  [
    'a merge of YAML 1.1',
    `%YAML 1.1\n---\n${MERGED}`,
    'c.web.x = 2',
    `%YAML 1.1\n---\n${MERGED.replace('  own', '  x: 2\n  own')}`,
  ],
  [
    'wide indentation and unindented sequences',
    'a:\n    l:\n    - 1\n\nz:   1',
    'c.a.l.push(2); c.b = { m: { l: [{ x: 1, w: 2 }] } }',
    'a:\n    l:\n    - 1\n    - 2\n\nz:   1\nb:\n    m:\n        l:\n        - x: 1\n          w: 2',
  ],
  [
    'quotes, tags and modes',
    `a: 'x'  # why\nb: "x"\nc: !Ref x\nd: 0644\ne: x\nf: # none\n`,
    'c = { a: "it\'s", b: "z", c: "z", d: 755, e: "1", f: 1 }',
    `a: 'it''s'  # why\nb: "z"\nc: !Ref z\nd: 0755\ne: "1"\nf: 1 # none\n`,
  ],
  [
    'block scalars',
    'a: | # why\n     one\n\nb: >-\n  folded\n  text\n',
    'c.a += "two\\n"',
    'a: | # why\n     one\n     two\n\nb: >-\n  folded\n  text\n',
  ],
  [
    'flow collections',
    'a: [ 1,2 ]\nb: [\n  x, # ex\n  z # zed\n]\nc: { k: 1.0 }\n',
    'c.a.push(3); c.b.push("w"); c.c.l = "a,b"',
    'a: [ 1,2,3 ]\nb: [\n  x, # ex\n  z, # zed\n  w\n]\nc: { k: 1.0, l: "a,b" }\n',
  ],
  [
    'items that are removed and changed',
    '- n: a\n  v: 1\n# about b\n- n: b\n  v: 1.0 # why\n',
    'c.shift(); c[0].w = 2',
    '# about b\n- n: b\n  v: 1.0 # why\n  w: 2\n',
  ],
  ['a file of comments', '# only\n', 'c.a = [1]', '# only\na:\n  - 1\n'],
  ['an empty document', '---\n...\n', 'c.a = 1', '---\na: 1\n...\n'],
  ['values that YAML lacks', 'a: 1\n', 'c.a = undefined; c.m = new Map([["k", 1n]])', 'm:\n  k: 1\n'],
])('file() edits %s', async ([, before, change, after], { expect }) => {
  const sandbox = new Sandbox({ 'a.md': recipe(`file('a.yml', (c) => { ${change}; return c })`), 'a.yml': before })
  await sandbox.output('mzx run a.md')
  expect(sandbox.read('a.yml')).toBe(after)
})

test('file() refuses several documents', async () => {
  const sandbox = new Sandbox({ 'a.md': recipe("file('a.yml', () => ({}))"), 'a.yml': 'a: 1\n---\nb: 2\n' })
  expect(await sandbox.failure('mzx run a.md')).toContain('a second YAML document starts at line 2')
  expect(sandbox.read('a.yml')).toBe('a: 1\n---\nb: 2\n')
})

const VARIED = `# head
---
base: &base   # anchored
    port: &port 80
    list: &list
    - 'one'
    -   k: 1.0
        # about l
        l: [ a, *port, {x: 1} ]
    - - 0x1F
      -
    # loose

keep: |+
  kept

text: &text >- # folded
  some
  words
web:
    <<: *base
    all: [*list, *text, # first
      "two"
      ]
    tagged: !Sub
      a: !!str 5
empty: {}
none:
again:
  - *base
  - *list # last
untouched:   0644   # stays
`

const RANDOM_EDITS = `
let seed = 1
const pick = (items) => items[(seed = (seed * 48271) % 2147483647) % items.length]
const fresh = () => pick([1, null, '', 'a: b', '# c', 'x\\ny\\n', ' x\\n\\n', '- z', '1', '*a', [], {}, [[1], { a: 'l\\nm' }], { n: { o: [1] } }])
const collections = (value) => (value && typeof value === 'object' ? [value, ...Object.values(value).flatMap(collections)] : [])
for (let round = 0; round < 300; round++) {
  fs.copyFileSync('varied.yml', 'a.yml')
  const returned = file('a.yml', (content) => {
    const data = pick([content, JSON.parse(JSON.stringify(content))])
    for (let edits = pick([1, 2, 4]); edits > 0; edits--) {
      const target = pick(collections(data))
      const key = pick([...Object.keys(target).filter((each) => each !== 'untouched'), Array.isArray(target) ? target.length : 'new'])
      const action = pick(['set', 'remove', 'reverse'])
      if (action === 'set') target[key] = fresh()
      else if (!Array.isArray(target)) delete target[key]
      else if (action === 'remove') target.splice(key, 1)
      else target.reverse()
    }
    return data
  })
  echo(JSON.stringify({ returned, text: fs.readFileSync('a.yml', 'utf8'), read: file('a.yml') }))
}`

test('after random edits, the file reads as what was returned, and untouched lines are intact', SLOW, async () => {
  const sandbox = new Sandbox({ 'a.md': recipe(RANDOM_EDITS), 'varied.yml': VARIED })
  const rounds = (await sandbox.output('mzx run a.md')).trim().split('\n')
  expect(rounds).toHaveLength(300)
  expect(new Set(rounds).size).toBeGreaterThan(200)
  for (const { returned, text, read } of rounds.map((line) => JSON.parse(line))) {
    expect(read).toEqual(returned)
    expect(text).toMatch(/^# head\n---\n.*^untouched: {3}0644 {3}# stays\n/ms)
  }
})
