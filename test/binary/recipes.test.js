import { expect, test } from 'vitest'
import { Sandbox, savedForms } from '../support/sandbox.js'
import { slowAfter } from '../support/slow.js'

const fence = (info, ...lines) => `~~~${info}\n${lines.join('\n')}\n~~~\n\n`
const patch = (path, ...lines) => fence('diff', `Index: ${path}`, '=====', `--- ${path}`, `+++ ${path}`, ...lines)

const RECIPE = [
  fence(
    'typescript',
    "await prompt('PROJECT_NAME', { type: 'text', message: 'Name?', validate: (name: string) => name === 'demo' || 'wrong' })",
  ),
  fence('shell', '# a comment \\', 'mkdir \\', '  $PROJECT_NAME', '', 'touch "${PROJECT_NAME}/made"'),
  fence('yaml', '# |-> PROJECT_NAME/config.yml', '', 'title: PROJECT_NAME PROJECT_NAMES EMPTY'),
  fence('text title="./notes/a list.txt"', 'one', 'three'),
  patch('notes/a list.txt', '@@ -7,9 +7,1 @@', ' one', '+PROJECT_NAME', ' three'),
  fence('bash', 'touch ignored') + fence('js', 'throw 1') + fence('diff', '+shown only'),
  '- In a list:\n\n  ~~~shell\n  touch ignored\n  ~~~\n\nProse.\n\n    throw 1\n\n',
  fence(
    'ts',
    "const port = file('demo/config.yml', (config) => ({ ...config, port: 80 })).port",
    "file('package.json', (json) => ({ ...json, port }))",
  ),
].join('')

slowAfter(2, [['plain UTF-8', String], ...Object.entries(savedForms)])(
  'a recipe saved with %s prompts, runs, writes, patches and edits',
  async ([, save]) => {
    const sandbox = new Sandbox({ 'recipe.md': save(RECIPE) }, { PROJECT_NAME: 'demo', EMPTY: '' })
    expect(await sandbox.output('zx --recipe recipe.md 2>&1; ls . demo')).toBe(
      '$ mkdir \\\n>   $PROJECT_NAME\n$ touch "${PROJECT_NAME}/made"\n.:\ndemo\nnotes\npackage.json\nrecipe.md\n\ndemo:\nconfig.yml\nmade\n',
    )
    expect(['demo/config.yml', 'notes/a list.txt', 'package.json'].map((name) => sandbox.read(name))).toEqual([
      'title: demo PROJECT_NAMES EMPTY\nport: 80\n',
      'one\ndemo\nthree\n',
      '{\n  "port": 80\n}\n',
    ])
  },
)

test('mzx compile prints a script that does what the recipe does, and runs nothing', async () => {
  const sandbox = new Sandbox({ 'recipe.md': RECIPE })
  expect(await sandbox.output('mzx compile recipe.md > out.mjs; ls; echo demo | zx out.mjs; cat notes/*')).toBe(
    'out.mjs\nrecipe.md\nName? \none\ndemo\nthree',
  )
})

slowAfter(3, [
  '// |-> out',
  '/* |-> out */',
  '<!-- |-> out -->',
  '-- |-> out',
  '; |-> out',
  '{# |-> out #}',
  '{/* |-> out */}',
  'REM |-> out',
  '/** |-> out **/',
  '--[[ |-> out ]]',
  '{{/* |-> out */}}',
  '/*|-> out*/',
  '  #|->out',
])('the marker %j names a file', async (marker) => {
  expect(
    await new Sandbox({ 'a.md': fence('ts', 'first', marker, '', '', 'second', '', 'a |-> b') }).output(
      'mzx run a.md; cat out',
    ),
  ).toBe('first\nsecond\n\na |-> b')
})

test.for([
  [
    'a.json',
    '\uFEFF{\r\n\t"id": 12345678901234567890\r\n}\r\n',
    '({ ...c, b: 1 })',
    '\uFEFF{\r\n\t"id": 12345678901234567890,\r\n\t"b": 1\r\n}\r\n',
  ],
  [
    'a.yaml',
    '# top\r\na: 1 # why\r\nb: [x]\r\nc: 1\r\n',
    '({ a: 2, b: [...c.b, "y"] })',
    '# top\r\na: 2 # why\r\nb: [x, y]\r\n',
  ],
  ['a.yml', 'a: &x\n  n: 1\nb: *x\n', '({ a: { n: 2 }, b: { n: 1 } })', 'a:\n  n: 2\nb:\n  n: 1\n'],
  [
    'a.yml',
    'mode: 0644\n80: a\nl:\n  - !Ref a\n  - 1.10\n  - c\n',
    '({ ...c, 80: "z", l: ["new", ...c.l.slice(0, 2)] })',
    'mode: 0644\n80: z\nl:\n  - new\n  - !Ref a\n  - 1.10\n',
  ],
  ['a.txt', '\uFEFFa\r\nb\r\n', '[...c, c.length]', '\uFEFFa\r\nb\r\n2\r\n'],
  ['new/a.txt', undefined, '[...c, "a"]', 'a\n'],
  ['new/a.yml', undefined, '({ ...c, a: 1 })', 'a: 1\n'],
])('file() edits %s and keeps the way that it was saved', async ([name, before, change, after]) => {
  const sandbox = new Sandbox({
    'a.md': fence('ts', `file('${name}', (c) => ${change})`),
    ...(before && { [name]: before }),
  })
  await sandbox.output('mzx run a.md')
  expect(sandbox.read(name)).toBe(after)
})

test.for([
  ['\uFEFFa\r\n\r\nb\r\n', ['@@ -1,3 +1,3 @@', '-a', '+A', '', ' b', '+c'], '\uFEFFA\r\n\r\nb\r\nc\r\n'],
  ['x\r\na\nb\n', ['@@ -1 +1 @@', ' x', '-a', '+--a'], 'x\r\n--a\nb\n'],
  [
    'a\r\nb',
    ['@@ -2 +2,2 @@', '-b', '\\ No newline at end of file', '+b', '+c', '\\ No newline at end of file'],
    'a\r\nb\r\nc',
  ],
  ['a\nb\nc\n', ['@@ -3 +3 @@', '-c', '+C', '', '@@ -1 +1,2 @@', '-a', '+A', '+A'], 'A\nA\nb\nC\n'],
  ['x\nz\nx\n\ny\n', ['@@ -1,2 +1,2 @@', '-x', '+X', ' '], 'x\nz\nX\n\ny\n'],
  [undefined, ['@@ -0,0 +1 @@', '+new'], 'new\n'],
])('a patch on %j keeps its line ends', async ([before, hunk, after]) => {
  const sandbox = new Sandbox({ 'a.md': patch('a.txt', ...hunk), ...(before && { 'a.txt': before }) })
  await sandbox.output('mzx run a.md')
  expect(sandbox.read('a.txt')).toBe(after)
})

test('mzx diff makes a patch that mzx run applies', async () => {
  const sandbox = new Sandbox({ 'a.txt': 'one\n\n', 'b.txt': 'zero\none\n\ntwo' })
  expect(await sandbox.output('zx --diff a.txt b.txt')).toMatch(/^Index: a.txt\n=+\n/)
  expect(
    await sandbox.output(
      "{ echo '```diff'; mzx diff a.txt b.txt; echo '```'; } > patch.md; mzx run patch.md; cat a.txt",
    ),
  ).toBe('zero\none\n\ntwo')
  expect(await sandbox.failure('mzx diff a.txt absent')).toContain('absent')
})

test('piped and preset answers follow the type of the prompt', async () => {
  const prompts = [
    "'A', { type: 'confirm' }",
    "'B', { type: 'number', initial: () => 7 }",
    "'C', { type: 'select', choices: [{ title: 'One', value: 1 }] }",
    "'PRESET', { type: 'confirm' }",
  ]
  const recipe = fence('ts', `console.error(${prompts.map((args) => `await prompt(${args})`)}, process.env.B)`)
  expect((await new Sandbox({ 'a.md': recipe }).run("printf 'y\\n\\nOne\\n' | PRESET=false mzx run a.md")).stderr).toBe(
    'true 7 1 false 7\n',
  )
})

slowAfter(5, [
  [
    patch('a.txt', '@@ -1 +1 @@', '-one', '+1', '@@ -5 +5 @@', '-stale', '+2'),
    /a.txt: the hunk for line 5 does not match/,
  ],
  [patch('a.txt', '@@ -9,0 +10 @@', '+far'), /a.txt: the hunk for line 9 does not match/],
  [patch('absent.txt', '@@ -1 +1 @@', '-one'), /absent.txt: there is no such file/],
  [patch('a.txt', '@@ -1 +1 @@', '-one', 'stray'), /a.txt: this line is no part of a hunk/],
  [fence('ts', "file('a.json', (c) => c)"), /Cannot parse a.json: .*line 2/],
  [fence('ts', "file('a.yml', (c) => c)"), /Cannot parse a.yml: .*line 2/],
  [fence('ts', "file('a.txt', (c) => { c.pop() })"), /must return the new content/],
  [fence('text title="./a.txt/below"', 'x'), /Cannot write a.txt\/below/],
  [fence('ts', "await prompt('NAME', { type: 'text' })"), /NAME: The input ended/],
  [fence('ts', "await prompt('HOME', { type: 'text', validate: () => 'not this one' })"), /HOME: not this one/],
  [fence('shell', 'exit 3'), /exit code: 3/],
])('%j stops the recipe, names the line, and changes nothing', async ([block, expected]) => {
  const files = { 'a.txt': 'one\n', 'a.json': '{\n"a" 1}', 'a.yml': 'a: 1\na: 2\n' }
  const sandbox = new Sandbox({ 'a.md': `# Title\n\n${block}${fence('shell', 'touch later')}`, ...files })
  const stderr = await sandbox.failure('mzx run a.md')
  expect(stderr).toMatch(expected)
  expect(stderr).toContain('a.md:4:')
  expect(await sandbox.output('ls -A; cat a.txt a.json a.yml')).toBe(
    `a.json\na.md\na.txt\na.yml\n${Object.values(files).join('')}`,
  )
})

test('a write that fails half way leaves the old file', async () => {
  const sandbox = new Sandbox({ 'a.md': fence('ts', "file('a.txt', () => Array(9999).fill('line'))"), 'a.txt': 'old' })
  expect(await sandbox.failure('ulimit -f 1; mzx run a.md')).toContain('Cannot write a.txt: file too large')
  expect(await sandbox.output('ls -A; cat a.txt')).toBe('a.md\na.txt\nold')
})

test('file() leaves the numbers of a JSON file that it did not change as they are written', async () => {
  const json = (last) =>
    `{\n  "a": 1.0,\n  "b": [\n    1e400,\n    0.12345678901234567890123\n  ],\n  "c": ${last}\n}\n`
  const sandbox = new Sandbox({
    'n.json': json('2.50'),
    'a.md': fence('ts', "file('n.json', (n) => ({ ...n, c: n.c * 2 }))"),
  })
  await sandbox.output('zx --recipe a.md')
  expect(sandbox.read('n.json')).toBe(json('5'))
})
