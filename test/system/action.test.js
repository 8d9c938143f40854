import { readdirSync, readFileSync } from 'node:fs'
import { NoOperationTraceWriter, parseWorkflow } from '@actions/workflow-parser'
import { parseAction } from '@actions/workflow-parser/actions/action-parser'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { ARCHIVE, RELEASE, servePrivateRelease, serveRelease, VERSION } from '../support/release.js'
import { Sandbox } from '../support/sandbox.js'

const FOLDER = fromRoot('.github/actions/setup-zx')
const ACTION = readFileSync(`${FOLDER}/action.yml`, 'utf8')
const WORKFLOWS = readdirSync(fromRoot('.github/workflows')).map((name) =>
  readFileSync(fromRoot('.github/workflows', name), 'utf8'),
)

/** Runs the action's steps as GitHub's runner would, and returns its outputs and the PATH for later steps. */
async function runAction(sandbox, server, given, { ref = 'main', variables = {} } = {}) {
  const { inputs, outputs, runs } = parse(ACTION)
  const context = { 'github.action_repository': 'owner/name', 'github.action_ref': ref, 'github.token': 'letmein' }
  for (const [name, input] of Object.entries(inputs)) context[`inputs.${name}`] = given[name] ?? input.default
  const fill = (text) => text.replace(/\$\{\{ (\S+) \}\}/g, (_, name) => context[name])
  const runner = {
    GITHUB_ACTION_PATH: FOLDER,
    GITHUB_SERVER_URL: server,
    GITHUB_PATH: sandbox.path('path'),
    GITHUB_OUTPUT: sandbox.path('output'),
    RUNNER_TEMP: sandbox.env.TMPDIR,
    RUNNER_OS: 'Linux',
    GITHUB_REPOSITORY: 'owner/user',
    ...variables,
  }
  for (const { id, env, run } of runs.steps) {
    sandbox.write({ 'step.sh': fill(run), output: '', path: '' })
    const own = Object.fromEntries(Object.entries(env).map(([name, value]) => [name, fill(value)]))
    const { code, stderr } = await sandbox.run('sh -e step.sh', {
      ...runner,
      ...own,
    })
    if (code !== 0) return { error: stderr }
    for (const [, name, value] of sandbox.read('output').matchAll(/^(\w+)=(.*)$/gm))
      context[`steps.${id}.outputs.${name}`] = value
  }
  return {
    version: fill(outputs.version.value),
    path: fill(outputs.path.value),
    PATH: `${sandbox.read('path').trim()}:/usr/bin:/bin`,
  }
}

test("the action and the workflows pass GitHub's own parser", () => {
  const errors = (read, content) =>
    read({ name: 'file.yml', content }, new NoOperationTraceWriter())
      .context.errors.getErrors()
      .map(({ message }) => message)
  expect([...errors(parseAction, ACTION), ...WORKFLOWS.flatMap((text) => errors(parseWorkflow, text))]).toEqual([])
  expect(errors(parseAction, ACTION.replace('shell:', 'shel:'))).not.toEqual([])
  expect(errors(parseWorkflow, WORKFLOWS[0].replace('runs-on', 'run-on'))).not.toEqual([])
})

test('nothing is substituted into a shell script', () => {
  const steps = [parse(ACTION).runs, ...WORKFLOWS.flatMap((text) => Object.values(parse(text).jobs))].flatMap(
    (job) => job.steps ?? [],
  )
  expect(steps.filter(({ run }) => run?.includes('${{'))).toEqual([])
})

test('after the action, `run: exec zx` and `shell: zx {0}` work', async ({ onTestFinished }) => {
  const release = await serveRelease(onTestFinished)
  const sandbox = new Sandbox({ 'script.mjs': 'echo(process.argv[1])', '0b9c7d4e-step': 'echo(await $`echo step`)' })
  const { version, path, PATH } = await runAction(sandbox, release.url, {})
  expect([version, release.requests[0]]).toEqual([
    VERSION,
    [`/owner/name/releases/latest/download/${ARCHIVE}`, undefined],
  ])
  expect(await sandbox.output('(exec zx script.mjs); zx "$PWD/0b9c7d4e-step"', { PATH })).toBe(`${path}\nstep\n`)
})

test('the action obeys its inputs, and takes them as text', async ({ onTestFinished }) => {
  const release = await serveRelease(onTestFinished)
  const checksum = readFileSync(`${RELEASE}/SHA256SUMS`, 'utf8').match(`(\\w+)  ${ARCHIVE}`)[1]
  const sandbox = new Sandbox()
  const run = (inputs) => runAction(sandbox, 'http://127.0.0.1:1', { 'download-url': release.url, ...inputs })
  expect((await run({ version: VERSION, checksum, token: 'letmein' })).version).toBe(VERSION)
  expect(release.requests).toEqual([[`/download/v${VERSION}/${ARCHIVE}`, 'Bearer letmein']])
  expect((await run({ checksum: '"; touch hit; "' })).error).toContain('damaged or altered')
  expect((await run({ version: '$(touch hit)' })).error).toContain('is not a version')
  expect(await sandbox.output('ls')).not.toContain('hit')
})

test.for([
  ['v9.8.7-rc.1', 'download/v9.8.7-rc.1'],
  ['0123456789abcdef0123456789abcdef01234567', `download/v${VERSION}`],
  ['v1', `download/v${VERSION}`],
  ['v2-draft', 'latest/download'],
  ['', 'latest/download'],
])('used at %j, the action installs from %s', async ([ref, route], { onTestFinished }) => {
  const release = await serveRelease(onTestFinished)
  await runAction(new Sandbox(), release.url, {}, { ref })
  expect(release.requests[0][0]).toBe(`/owner/name/releases/${route}/${ARCHIVE}`)
})

test("inside another action, it takes its own repository and tag, and not that action's", async ({
  onTestFinished,
}) => {
  const release = await serveRelease(onTestFinished)
  const sandbox = new Sandbox()
  await sandbox.output(`mkdir -p _actions/own/zx && ln -s '${fromRoot()}' _actions/own/zx/v${VERSION}`)
  const variables = { GITHUB_ACTION_PATH: sandbox.path(`_actions/own/zx/v${VERSION}/.github/actions/setup-zx`) }
  expect((await runAction(sandbox, release.url, {}, { ref: 'v7.7.7', variables })).version).toBe(VERSION)
  expect(release.requests[0][0]).toBe(`/own/zx/releases/download/v${VERSION}/${ARCHIVE}`)
})

test("at a major tag, it installs the release of that tag's commit, and not the latest", async ({ onTestFinished }) => {
  const release = await serveRelease(onTestFinished)
  const sandbox = new Sandbox({ '_actions/own/zx/v7/package.json': '{\n  "version": "7.3.1",\n  "name": "zx"\n}' })
  await sandbox.output(`cp -r '${fromRoot()}'/{.github,dist-config} _actions/own/zx/v7`)
  const variables = { GITHUB_ACTION_PATH: sandbox.path('_actions/own/zx/v7/.github/actions/setup-zx') }
  await runAction(sandbox, release.url, {}, { ref: 'v7', variables })
  expect(release.requests[0][0]).toBe(`/own/zx/releases/download/v7.3.1/${ARCHIVE}`)
})

test('on a runner whose target the release lacks, the action says so', async ({ onTestFinished }) => {
  const release = await serveRelease(onTestFinished)
  const sandbox = new Sandbox({ 'fakes/getconf': '#!/bin/sh\necho musl libc' })
  await sandbox.output('chmod +x fakes/*')
  const variables = { PATH: `${sandbox.path('fakes')}:${sandbox.env.PATH}` }
  expect((await runAction(sandbox, release.url, {}, { variables })).error).toContain('has no build for linux-x64-musl')
})

test('a private repository takes `token`, or the token of a workflow in it, which no mirror gets', async ({
  onTestFinished,
}) => {
  const { url, storage } = await servePrivateRelease(onTestFinished, { apiPath: '/elsewhere' })
  const outside = { variables: { GITHUB_API_URL: `${url}/elsewhere` } }
  const inside = { variables: { ...outside.variables, GITHUB_REPOSITORY: 'owner/name' } }
  const run = (inputs, place) => runAction(new Sandbox(), url, inputs, place)
  expect((await run({}, outside)).error).toContain('needs a token')
  expect((await run({ token: 'letmein' }, outside)).version).toBe(VERSION)
  expect((await run({}, inside)).version).toBe(VERSION)
  expect((await run({ 'download-url': storage.url }, inside)).version).toBe(VERSION)
  expect(storage.requests.filter(([, token]) => token)).toEqual([])
})

test("the action needs only BusyBox, as in a job's Alpine container", async ({ onTestFinished }) => {
  const release = await serveRelease(onTestFinished)
  const sandbox = new Sandbox()
  await sandbox.output('mkdir applets && busybox --install -s applets')
  const variables = { PATH: sandbox.path('applets'), GITHUB_REPOSITORY: 'owner/name' }
  expect((await runAction(sandbox, release.url, {}, { variables })).version).toBe(VERSION)
})
