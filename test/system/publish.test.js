// The release workflow's scripts, with stand-ins for gh and Docker that print how they were called.
import { expect, test } from 'vitest'
import { tarball } from '../../dist-config/steps/archive.mjs'
import { fromRoot, readJson } from '../../dist-config/steps/paths.mjs'
import { MUSL_TARGETS, TARGETS } from '../../dist-config/steps/runtime.mjs'
import { Sandbox } from '../support/sandbox.js'

const ALL = [...TARGETS, ...MUSL_TARGETS]
const GLIBC = ['linux-x64', 'linux-arm64']
const PRINT = 'echo "$@" | tr "\\n" " "; echo'
/** A call with --jq takes the first of the answers that are left, and fails if there is none. */
const GH = `#!/bin/bash
if [[ \${*: -2:1} != --jq ]]; then ${PRINT}; exit; fi
answer=$(ls answers/* 2>/dev/null | head -n1)
[[ $answer ]] && jq -r "\${*: -1}" "$answer" && rm "$answer"`

function assetsOf(target) {
  const extensions = target.startsWith('win') ? ['zip'] : ['tar.gz', ...(GLIBC.includes(target) ? ['deb', 'rpm'] : [])]
  const content = tarball({ [`zx-${target}/zx`]: target })
  return [...extensions, 'cdx.json'].map((extension) => [`dist/release/zx-${target}.${extension}`, content])
}

async function callsOf(line, { tag = 'v1.0.0', answers = [], targets = ALL } = {}) {
  const sandbox = new Sandbox({
    'fakes/gh': GH,
    'fakes/docker': `#!/bin/sh\n${PRINT}`,
    ...Object.fromEntries(answers.map((answer, at) => [`answers/${at}`, JSON.stringify(answer)])),
    ...Object.fromEntries(targets.flatMap(assetsOf)),
  })
  const variables = {
    GITHUB_REPOSITORY: 'Owner/Name',
    GITHUB_SERVER_URL: 'SERVER',
    GITHUB_REF_NAME: tag,
    GITHUB_RUN_ID: '7',
    GITHUB_SHA: 'COMMIT',
    POLL_SECONDS: '0',
  }
  const prepare = `chmod +x fakes/*; PATH=$PWD/fakes:$PATH; cp -r '${fromRoot('dist-config')}' .`
  const output = await sandbox.output(`${prepare}; ${line}`, variables)
  return { sandbox, calls: output.split('\n').filter(Boolean) }
}

const publish = (step, options) => callsOf(`bash dist-config/publish.sh ${step}`, options)
const withLatest = (latest) => [{ tagName: 'v0.0.1' }, ...(latest ? [{ tagName: latest, isLatest: true }] : [])]

const jobsWith = (status) => ({
  jobs: [
    { name: 'assemble', status: 'in_progress' },
    { name: 'optional win-x64', status: 'completed' },
    { name: 'optional darwin-x64', status },
  ],
})

test('it waits until the optional builds have ended', async () => {
  const answers = ['queued', 'in_progress', 'completed', 'completed'].map(jobsWith)
  const { calls } = await publish('wait; ls answers', { answers })
  expect(calls).toEqual(['3'])
})

test.for([
  ['a runner that never comes', [jobsWith('queued')], 'optional darwin-x64'],
  ['an API that does not answer', [], 'the list of jobs'],
])('%s does not hold the release up', async ([, answers, pending]) => {
  const { calls } = await callsOf('WAIT_SECONDS=0 bash dist-config/publish.sh wait', { answers })
  expect(calls).toEqual([`::warning::The release goes on without waiting for: ${pending}`])
})

test.for([[ALL], [GLIBC], [[...GLIBC, 'win-x64', 'linux-x64-musl']]])(
  'the notes of a release of %j name the targets that it lacks',
  async ([targets]) => {
    const { calls } = await publish('release', { targets, answers: [[]] })
    const listed = (label) => calls[0].match(`${label}: ((?: ?\\w+-\\w+(?:-musl)?)+)`)?.[1].split(' ').sort() ?? []
    expect(listed('smoke-tested')).toEqual(targets.toSorted())
    expect(listed('Missing from this release')).toEqual(ALL.filter((target) => !targets.includes(target)).sort())
  },
)

test.for(['notes', 'release'])('without a package for glibc, `%s` fails', async (step) => {
  const line = `rm dist/release/zx-linux-arm64.rpm; ! bash dist-config/publish.sh ${step} 2>&1`
  const { calls } = await callsOf(line, { answers: [[]] })
  expect(calls).toEqual(['publish.sh: there is no release without dist/release/zx-linux-arm64.rpm'])
})

test.for([
  ['v1.0.0', '', ''],
  ['v1.10.0', 'v1.9.0', ''],
  ['v2.0.0+build-1', 'v2.0.0+build-2', ''],
  ['v1.9.1', 'v1.10.0', '--latest=false'],
  ['v2.0.0-rc.1', 'v1.0.0', '--prerelease --latest=false'],
])('with the tag %s and the latest release %j, the release gets the flags %j', async ([tag, latest, flags]) => {
  const { calls } = await publish('release', { tag, answers: [withLatest(latest)] })
  expect(calls[0]).toContain(`release create ${tag} dist/release/zx-`)
  expect(calls[0].split('--generate-notes')[1].trim()).toBe(flags)
})

test.for(['release', 'major-tag'])('`%s` changes nothing if GitHub does not list the releases', async (step) => {
  expect((await publish(`${step} || echo failed`)).calls).toEqual(['failed'])
})

const CREATED = 'api --method POST repos/Owner/Name/git/refs -f ref=refs/tags/v1 -f sha=COMMIT '
const MOVED = 'api --method PATCH repos/Owner/Name/git/refs/tags/v1 -f sha=COMMIT -F force=true '

test.for([
  ['v1.0.0', [], [], [CREATED]],
  ['v1.0.0', ['v10.0.0'], ['v10'], [CREATED]],
  ['v1.10.0', ['v1.9.0'], ['v1'], [MOVED]],
  ['v1.0.1', ['v2.0.0', 'v1.0.0'], ['v1'], [MOVED]],
  ['v1.9.1', ['v1.10.0', 'v1.9.0'], ['v1'], []],
  ['v1.1.0-rc.1', ['v1.0.0'], ['v1'], []],
])('%s, after the releases %j, moves its major tag only forwards', async ([tag, earlier, majors, expected]) => {
  const released = [tag, ...earlier]
  const answers = [
    released.map((tagName) => ({ tagName })),
    [...released, ...majors].map((name) => ({ ref: `refs/tags/${name}` })),
  ]
  expect((await publish('major-tag', { tag, answers })).calls).toEqual(expected)
})

test.for([
  ['v2.0.0', 'v2.0.0', ['2.0.0-binary binary', '2.0.0-slim 2.0.0 slim latest', '2.0.0-alpine alpine']],
  ['v1.0.1', 'v2.0.0', ['1.0.1-binary', '1.0.1-slim 1.0.1', '1.0.1-alpine']],
  ['v2.0.0-rc.1', '', ['2.0.0-rc.1-binary', '2.0.0-rc.1-slim 2.0.0-rc.1', '2.0.0-rc.1-alpine']],
])('with the tag %s and the latest release %j, the images get their tags', async ([tag, latest, expected]) => {
  const { sandbox, calls } = await publish('images', { tag, answers: [withLatest(latest)] })
  expect(calls.map((call) => call.match(/(?<=--tag \S+\/owner\/name:)\S+/g).join(' '))).toEqual(expected)
  for (const call of calls) expect(call).toMatch(/--platform linux\/amd64,linux\/arm64 .*--push/)
  const linux = [...GLIBC, ...MUSL_TARGETS]
  expect(linux.map((target) => sandbox.read(`dist/${target}/zx`))).toEqual(linux)
})

test.for([
  [['linux-arm64-musl'], '--platform linux/arm64 --target alpine'],
  [[], '::warning::There is no Alpine image'],
])('with only %j for musl, the other images are pushed whole', async ([musl, last]) => {
  const { calls } = await publish('images', { targets: [...GLIBC, ...musl], answers: [[]] })
  const expected = [...['binary', 'slim'].map((name) => `linux/amd64,linux/arm64 --target ${name}`), last]
  expect(calls).toEqual(expected.map((words) => expect.stringContaining(words)))
})

test('a trial builds each image, and pushes none', async () => {
  const { calls } = await publish('try-images', { tag: 'main' })
  expect(calls.map((call) => call.split('--target ')[1])).toEqual(['binary . ', 'slim . ', 'alpine . '])
})

test('the musl build uses the Alpine image that is pinned by digest, and no other', async () => {
  const { alpine } = readJson('dist-config/runtimes.json')
  const { calls } = await callsOf('sh dist-config/build-musl.sh --url ADDRESS')
  expect(calls[0]).toContain(`TARGET=linux-x64-musl -e WANTED=v${alpine.match(/[\d.]+/)} ${alpine} sh`)
  expect(calls[0]).toContain('--url ADDRESS')
  const unpinned = "sed -i 's/@sha256:[0-9a-f]*//' dist-config/runtimes.json; ! sh dist-config/build-musl.sh 2>&1"
  expect((await callsOf(unpinned)).calls).toEqual([expect.stringContaining('must have the form')])
})
