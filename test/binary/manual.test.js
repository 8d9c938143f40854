import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { Parser } from 'commonmark'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { flagTable } from '../../dist-config/steps/manuals.mjs'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { quotePosix } from '../../src/shell/quote.ts'
import { needs } from '../support/needs.js'
import { serveRegistry } from '../support/registry.js'
import { evaluate, Sandbox, TOOLS } from '../support/sandbox.js'
import { startSshd } from '../support/sshd.js'

const PAGES = ['README.md', ...readdirSync(fromRoot('docs')).map((name) => `docs/${name}`)]
/** How to run an example, by its fence's info string. */
const COMMANDS = {
  js: 'zx --ext=mjs',
  ts: 'zx --ext=ts',
  'js install': 'zx --install',
  markdown: 'zx --ext=md',
  'markdown recipe': 'zx --recipe',
}

const read = (page) => readFileSync(fromRoot(page), 'utf8')

const nodesOf = (page, type) => nodesIn(read(page), type)

function nodesIn(markdown, type) {
  const nodes = []
  const walker = new Parser().parse(markdown).walker()
  for (let step = walker.next(); step; step = walker.next())
    if (step.entering && step.node.type === type) nodes.push(step.node)
  return nodes
}

const textFrom = (node) => (node ? node.literal + textFrom(node.next) : '')

const EXAMPLES = PAGES.flatMap((page) =>
  nodesOf(page, 'code_block')
    .filter(({ info }) => /^(js|ts|markdown)\b/.test(info) && !info.includes('file='))
    .map((node) => [`${page}:${node.sourcepos[0][0]}`, node]),
)

/** The `console` blocks of each section as one transcript, with the files that the section has saved. */
const TRANSCRIPTS = PAGES.flatMap((page) =>
  read(page)
    .split(/^(?=#+ )/m)
    .filter((section) => section.includes('```console'))
    .map((section) => [
      `${page}, ${section.match(/[^# ].*/)[0]}`,
      Array.from(section.matchAll(/^```console\n(.*?)^```/gms), ([, text]) => text).join(''),
      Object.fromEntries(
        Array.from(section.matchAll(/^```\w+ file=(\S+)\n(.*?)^```/gms), ([, name, text]) => [name, text]),
      ),
    ]),
)

const IS_NUMBER = { name: 'is-number', version: '7.0.0', source: 'module.exports = (text) => !isNaN(text)' }

/** Makes any name a host: an ssh on PATH that adds the test server's settings, as a user's ssh configuration would. */
async function provideHost(sandbox, finished) {
  const { options, stop } = await startSshd()
  finished(stop)
  const flags = [
    `-p ${options.port}`,
    '-o HostName=127.0.0.1',
    ...options.options.map((option) => `-o ${option}`),
  ].join(' ')
  await sandbox.write({ 'bin/ssh': `#!/bin/sh\nexec ${TOOLS}/ssh ${flags} "$@"` }).output('chmod +x bin/ssh')
  Object.assign(sandbox.env, { HOST: '127.0.0.1', PATH: `${sandbox.path('bin')}:${TOOLS}` })
}

test('the manual has examples, transcripts and links to check', () => {
  const links = PAGES.flatMap((page) => nodesOf(page, 'link'))
  for (const found of [EXAMPLES, TRANSCRIPTS, links]) expect(found).not.toEqual([])
})

test.for(EXAMPLES)(
  'the example at %s prints what the manual says',
  async ([, { info, literal, next }], { onTestFinished }) => {
    const registry = await serveRegistry(onTestFinished, [IS_NUMBER])
    registry.fault = ({ route, response }) => route === '/fruit.txt' && response.end('pear\napple\n')
    const sandbox = registry.sandbox({ example: literal }, { SERVER: registry.url })
    if (literal.includes('ssh(')) await provideHost(sandbox, onTestFinished)
    expect(await sandbox.output(`${COMMANDS[info]} example`)).toBe(next.literal)
  },
)

test.for(TRANSCRIPTS)('%s goes as the manual says', async ([, transcript, files], { onTestFinished }) => {
  const sandbox = (await serveRegistry(onTestFinished, [IS_NUMBER])).sandbox(files)
  const texts = Object.values(files).join('')
  // A section that only tests its script has fakes in place of a host.
  const onlyTests = transcript.match(/^% .*/gm).every((line) => line.endsWith('.test.mjs'))
  if (texts.includes('ssh(') && !onlyTests) await provideHost(sandbox, onTestFinished)
  const lines = transcript.match(/^% .*/gm).map((line) => `printf '%s\\n' ${quotePosix(line)}\n${line.slice(2)}`)
  const printed = await sandbox.output(['exec 2>&1', 'set -e', ...lines].join('\n'))
  // The manual leaves out the executable's size, which changes with every build.
  expect(printed.replace(/\b\d{3}\.\d MB/, '… MB')).toBe(transcript)
})

test("the manual's workflow steps run", needs('git'), async () => {
  const files = { 'packages/a/package.json': '{}', output: '' }
  const sandbox = new Sandbox(files, { BRANCH: 'main', GITHUB_OUTPUT: 'output' })
  await sandbox.output(
    'git init -q && git -c user.name=test -c user.email= commit -qm first --allow-empty && git tag v1',
  )
  const documents = nodesOf('docs/github-actions.md', 'code_block').filter(
    ({ info, literal }) => info === 'yaml' && literal.includes('zx {0}'),
  )
  const steps = documents.map(({ literal }) => parse(literal)).flatMap((yaml) => yaml.jobs?.deploy.steps ?? yaml)
  const printed = []
  for (const { run } of steps.filter((step) => step.run))
    printed.push(await sandbox.write({ step: run }).output('zx step'))
  expect(printed).toEqual(['Found 1 packages on main\n', 'Linux\n'])
  expect(sandbox.read('output')).toMatch(/^packages<<.*\n\["packages\/a"\]\n.*\ntag<<.*\nv1\n/)
})

test('the tour reports on a folder', async () => {
  const sandbox = new Sandbox({ 'a b.js': '1\n2\n', 'c.ts': '1\n' })
  expect(await sandbox.output(`'${fromRoot('examples/tour.mjs')}' . --top=1`)).toMatch(
    /^work takes .*\nThe longest of 2 source files:\n *2 a b.js\nIt is not a git checkout\n$/,
  )
})

test('docs/cli.md has the table of flags', () => {
  expect(read('docs/cli.md')).toContain(flagTable())
})

/** The code spans of a text, each without its arguments: `kill` for `kill(signal)`. */
const namesIn = (markdown) => nodesIn(markdown, 'code').map(({ literal }) => literal.split('(')[0])

function apiSection(title) {
  const sections = read('docs/api.md').split(/^## /m)
  return sections.find((section) => section.replaceAll('`', '').startsWith(`${title}\n`)) ?? ''
}

const SUBPATHS = Object.keys(JSON.parse(read('package.json')).exports)
  .filter((subpath) => !['./globals', './package.json'].includes(subpath))
  .map((subpath) => `zx${subpath.slice(1)}`)

test.for(SUBPATHS)('docs/api.md has every export of %s', async (subpath) => {
  const exported = JSON.parse(
    await new Sandbox().output(`zx -e 'echo(JSON.stringify(Object.keys(await import("${subpath}"))))'`),
  )
  const section = apiSection(subpath) + (subpath === 'zx' ? apiSection('zx/core') : '')
  const listed = ['default', ...namesIn(section)]
  expect(exported).not.toEqual([])
  expect(exported.filter((name) => !listed.includes(name))).toEqual([])
})

/** The public members of a class or an interface in the declarations that zx ships. */
function declaredMembers(name) {
  const members = []
  const visit = (node) => {
    const isWanted = (ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)) && node.name.text === name
    if (isWanted) members.push(...node.members.filter((member) => member.name))
    else ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile('zx.d.ts', read('dist/zx.d.ts'), ts.ScriptTarget.Latest, true))
  return members.map((member) => member.name.getText().replace(/^\[|\]$/g, '')).filter((each) => each !== '#private')
}

test.for(['ProcessPromise', 'ProcessOutput'])('docs/api.md has every member of %s', async (name) => {
  const declared = declaredMembers(name)
  const real = await evaluate((each) => Object.getOwnPropertyNames(globalThis[each].prototype), name)
  const listed = ['constructor', 'Symbol.toStringTag', 'Symbol.toPrimitive', ...namesIn(apiSection(name))]
  expect(declared).toContain('exitCode')
  expect([...declared, ...real].filter((member) => !listed.includes(member))).toEqual([])
})

test('docs/options.md has every option', () => {
  const listed = namesIn(
    read('docs/options.md')
      .match(/^\| `.*? \|/gm)
      .join(''),
  )
  const declared = declaredMembers('BaseOptions')
  expect(declared).toContain('cwd')
  expect(declared.filter((option) => !listed.includes(option))).toEqual([])
})

test.for(PAGES)('the links of %s lead somewhere', (page) => {
  const anchorsOf = (target) =>
    nodesOf(target, 'heading').map(({ firstChild }) =>
      textFrom(firstChild)
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const isBroken = ({ destination }) => {
    const [file, anchor] = destination.split('#')
    const target = file ? join(dirname(page), file) : page
    return (
      !/^https:/.test(destination) && !(existsSync(fromRoot(target)) && (!anchor || anchorsOf(target).includes(anchor)))
    )
  }
  expect(
    nodesOf(page, 'link')
      .filter(isBroken)
      .map(({ destination }) => destination),
  ).toEqual([])
})
