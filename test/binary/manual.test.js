import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { Parser } from 'commonmark'
import { expect, test } from 'vitest'
import { flagTable } from '../../dist-config/steps/manuals.mjs'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { serveRegistry } from '../support/registry.js'
import { Sandbox, TOOLS } from '../support/sandbox.js'
import { hasSshd, startSshd } from '../support/sshd.js'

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

function nodesOf(page, type) {
  const nodes = []
  const walker = new Parser().parse(read(page)).walker()
  for (let step = walker.next(); step; step = walker.next())
    if (step.entering && step.node.type === type) nodes.push(step.node)
  return nodes
}

const _textFrom = (node) => (node ? node.literal + _textFrom(node.next) : '')

const textFrom = (node) => (node ? node.literal + textFrom(node.next) : '')

const EXAMPLES = PAGES.flatMap((page) =>
  nodesOf(page, 'code_block')
    .filter(({ info }) => /^(js|ts|markdown)\b/.test(info))
    .map((node) => [`${page}:${node.sourcepos[0][0]}`, node]),
)

/** Makes HOST a host: an ssh on PATH that adds the test server's settings, as a user's ssh configuration would. */
async function provideHost(sandbox, finished) {
  const { options, stop } = await startSshd()
  finished(stop)
  const flags = [`-p ${options.port}`, ...options.options.map((option) => `-o ${option}`)].join(' ')
  await sandbox.write({ 'bin/ssh': `#!/bin/sh\nexec ${TOOLS}/ssh ${flags} "$@"` }).output('chmod +x bin/ssh')
  Object.assign(sandbox.env, { HOST: '127.0.0.1', PATH: `${sandbox.path('bin')}:${TOOLS}` })
}

test.for(EXAMPLES)(
  'the example at %s prints what the manual says',
  async ([, { info, literal, next }], { onTestFinished, skip }) => {
    const registry = await serveRegistry(onTestFinished, [
      { name: 'is-number', version: '7.0.0', source: 'module.exports = (text) => !isNaN(text)' },
    ])
    registry.fault = ({ route, response }) => route === '/fruit.txt' && response.end('pear\napple\n')
    const sandbox = registry.sandbox({ example: literal }, { SERVER: registry.url })
    if (literal.includes('ssh(')) await (hasSshd ? provideHost(sandbox, onTestFinished) : skip('no sshd'))
    expect(await sandbox.output(`${COMMANDS[info]} example`)).toBe(next.literal)
  },
)

test('the tour reports on a folder', async () => {
  const sandbox = new Sandbox({ 'a b.js': '1\n2\n', 'c.ts': '1\n' })
  expect(await sandbox.output(`'${fromRoot('examples/tour.mjs')}' . --top=1`)).toMatch(
    /^work takes .*\nThe longest of 2 source files:\n *2 a b.js\nIt is not a git checkout\n$/,
  )
})

test.runIf(hasSshd)(
  'the deploy example has a dry run, goes live, and unlocks after a failure',
  async ({ onTestFinished }) => {
    const sandbox = new Sandbox({ 'site/index.html': 'hello' }, { DEPLOY_TOKEN: 'sk-12345' })
    await provideHost(sandbox, onTestFinished)
    const deploy = (flags) =>
      `echo y | zx ${flags} '${fromRoot('examples/deploy.mjs')}' site "$HOST" --to="$PWD/my app" 2>&1`
    expect(await sandbox.output(deploy('--dry-run'))).toMatch(
      /tar -czf \$\(mktemp\).*\[127.0.0.1\] \$ ln -sfn .*\$ rm \$\(mktemp\)\n$/s,
    )
    expect(existsSync(sandbox.path('my app'))).toBe(false)

    expect(await sandbox.output(deploy('--timings'))).toMatch(/is live\n.*Timings: 10 commands/s)
    expect([sandbox.read('my app/current/index.html'), sandbox.read('my app/current/token')]).toEqual([
      'hello',
      'sk-12345',
    ])

    sandbox.write({ 'my app/next/x': '' })
    expect(await sandbox.run(deploy(''))).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('[127.0.0.1] mv: '),
    })
    expect([existsSync(sandbox.path('my app/lock')), readdirSync(sandbox.env.TMPDIR)]).toEqual([false, []])
  },
)

test('docs/cli.md has the table of flags', () => {
  expect(read('docs/cli.md')).toContain(flagTable())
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
