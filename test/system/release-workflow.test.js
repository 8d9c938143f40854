// What the release workflow waits for, and which of its jobs can publish.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { MUSL_TARGETS, TARGETS } from '../../dist-config/steps/runtime.mjs'

const read = (path) => parse(readFileSync(fromRoot(path), 'utf8'))
const { jobs, permissions } = read('.github/workflows/release.yml')

/** A job, and all that it waits for. */
const chainOf = (name) => [name, ...[jobs[name].needs ?? []].flat().flatMap(chainOf)]
const targetsOf = (name) => jobs[name].strategy?.matrix.include.map(({ target }) => target) ?? []
const BUILDS = Object.keys(jobs).filter((name) => targetsOf(name).length > 0)

test('it builds every target', () => {
  expect(BUILDS.flatMap(targetsOf).sort()).toEqual([...TARGETS, ...MUSL_TARGETS].sort())
})

test.for(['publish', 'images', 'major-tag'])('%s waits for CI and the glibc builds, and no other build', (name) => {
  const chain = chainOf(name)
  expect(chain.flatMap(targetsOf)).toEqual(['linux-x64', 'linux-arm64'])
  const called = chain.flatMap((each) => (jobs[each].uses ? Object.values(read(jobs[each].uses).jobs) : []))
  expect(called.flatMap(({ steps }) => steps).at(-1).run).toContain('.ci/run')
  // Either would let a job that has failed pass for one that has not.
  expect(chain.filter((each) => jobs[each]['continue-on-error'] || /\(\)/.test(jobs[each].if))).toEqual([])
})

test('the other builds have the names that `publish.sh wait` looks for', () => {
  const named = Object.keys(jobs).filter((name) => jobs[name].name?.startsWith('optional '))
  expect(named).toEqual(BUILDS.filter((name) => !chainOf('publish').includes(name)))
})

test.for(BUILDS)('%s uploads only after its smoke test has passed', (name) => {
  const { steps } = jobs[name]
  const upload = steps.findIndex(({ uses }) => uses?.startsWith('actions/upload-artifact'))
  expect([upload, steps[upload].if]).toEqual([steps.length - 1, undefined])
  const smoke = steps.find(({ run }) => /dist-config\/(smoke|build-musl)\.sh/.test(run))
  expect([smoke.if, smoke['continue-on-error']]).toEqual([undefined, undefined])
})

test('a trial run, even of a tag, reaches no job that may write', () => {
  const writes = (name) => Object.values(jobs[name].permissions ?? permissions).includes('write')
  const isForPush = (name) => chainOf(name).some((each) => jobs[each].if === "github.event_name == 'push'")
  expect(Object.keys(jobs).filter(writes)).toEqual(Object.keys(jobs).filter(isForPush))
  expect(writes('publish')).toBe(true)
})
