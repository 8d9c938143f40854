import { spawnSync } from 'node:child_process'
import { existsSync } from 'node:fs'
import { TestRunner } from 'vitest'

/** `.ci/run` sets this, having installed every program. */
const IS_STRICT = process.env.TEST_NEEDS === 'all'

/** What a test can need besides a program. A container may withhold these, so their lack never fails a test. */
const CAPABILITIES = {
  root: () => process.getuid() === 0,
  namespaces: () =>
    spawnSync('unshare', '--user --map-root-user --pid --fork --mount-proc true'.split(' ')).status === 0,
}

/** The first two are the folders that a sandbox's PATH is made from. */
const isInstalled = (program) => ['/bin', '/usr/bin', '/usr/sbin'].some((folder) => existsSync(`${folder}/${program}`))

function lacking(names) {
  const lacks = names.filter((name) => !(CAPABILITIES[name] ?? isInstalled)(name))
  const programs = lacks.filter((name) => !CAPABILITIES[name])
  if (IS_STRICT && programs.length > 0) throw new Error(`TEST_NEEDS=all, but this machine lacks ${programs.join(', ')}`)
  return lacks
}

/** The options of a test or a describe that needs these programs or capabilities: `test(title, needs('posh'), fn)`. */
export function needs(...names) {
  const lacks = lacking(names)
  return lacks.length > 0 ? { skip: true, meta: { lacks } } : {}
}

/** The same from inside a test, for one row of a table: `skipWithout(context, shell)`. */
export function skipWithout({ task, skip }, ...names) {
  const lacks = lacking(names)
  if (lacks.length === 0) return
  task.meta.lacks = lacks
  skip(`this machine lacks ${lacks.join(', ')}`)
}

/** The same from a helper that starts the programs. Only a test that is not concurrent can be told from the others. */
export function skipThisTestWithout(...names) {
  const test = TestRunner.getCurrentTest()
  if (test && !test.concurrent) skipWithout(test.context, ...names)
}
