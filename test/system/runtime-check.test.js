// dist-config/check-runtime.mjs, against a folder of releases on loopback that is laid out as Node's.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { tarball } from '../../dist-config/steps/archive.mjs'
import { digestOf, fromRoot } from '../../dist-config/steps/paths.mjs'
import { pinnedRuntime } from '../../dist-config/steps/runtime.mjs'
import { Sandbox } from '../support/sandbox.js'
import { serve } from '../support/server.js'

const { node, version } = pinnedRuntime('linux-x64')
const NAME = `node-v${version}-linux-x64`
const ARCHIVE = `${NAME}.tar.gz`

/** Serves `files`, with the sums of `listed`, and runs the check. */
async function check({ onTestFinished }, target, files, listed = files) {
  const sums = Object.entries(listed).map(([name, bytes]) => `${digestOf(bytes)}  ${name}\n`)
  const served = { ...files, 'SHASUMS256.txt': sums.join('') }
  const { url } = await serve(onTestFinished, (request, response) => {
    const body = served[request.url.replace(`/dist/v${pinnedRuntime(target).version}/`, '')]
    response.writeHead(body ? 200 : 404).end(body)
  })
  return new Sandbox().run(
    `'${process.execPath}' '${fromRoot('dist-config/check-runtime.mjs')}' --target ${target} --url ${url}/dist`,
  )
}

test("it passes if Node's archive holds the pinned executable", async (context) => {
  const archive = tarball({ [`${NAME}/LICENSE`]: 'text', [`${NAME}/bin/node`]: readFileSync(node) })
  expect(await check(context, 'linux-x64', { [ARCHIVE]: archive })).toMatchObject({ code: 0, stderr: '' })
})

test('for Windows, the sums are enough', async (context) => {
  const listed = { 'win-x64/node.exe': readFileSync(pinnedRuntime('win-x64').node) }
  expect(await check(context, 'win-x64', {}, listed)).toMatchObject({ code: 0, stderr: '' })
})

const another = { [ARCHIVE]: tarball({ [`${NAME}/bin/node`]: 'another' }) }

test.for([
  ['another executable', 'linux-x64', another, another, `Node's own has ${digestOf('another')}`],
  ['another executable', 'win-x64', {}, { 'win-x64/node.exe': 'another' }, `Node's own has ${digestOf('another')}`],
  ['an altered archive', 'linux-x64', another, { [ARCHIVE]: 'original' }, 'does not have the hash in SHASUMS256.txt'],
  ['an archive without Node', 'linux-x64', { [ARCHIVE]: tarball({ a: 'a' }) }, undefined, 'does not hold'],
  ['sums without the archive', 'linux-x64', another, { other: '' }, `does not list ${ARCHIVE}`],
  ['a missing archive', 'linux-x64', {}, another, 'the server answered 404'],
])('%s fails the check of %s', async ([, target, files, listed, message], context) => {
  expect(await check(context, target, files, listed)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  })
})
