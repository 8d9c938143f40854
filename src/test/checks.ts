import { types } from 'node:util'
import type { Call, Fake } from '../launch/fakes.ts'
import { Fail } from '../support/fail.ts'

const KNOWN = ['match', 'host', 'stdout', 'stderr', 'exitCode', 'times']

/** A misspelt `exitCode` would let a test of a failure pass without one. */
export function assertFakes(fakes: readonly Fake[]): void {
  if (!Array.isArray(fakes)) throw new Fail('The fakes must be a list, as in [{ match: "uname", stdout: "Linux" }].')
  for (const [at, fake] of fakes.entries()) {
    if (typeof fake?.match !== 'string' && !types.isRegExp(fake?.match))
      throw new Fail(`Fake ${at + 1} needs a match: a text or a pattern.`)
    const stray = Object.keys(fake).find((name) => !KNOWN.includes(name))
    if (stray) throw new Fail(`Fake ${at + 1} has the unknown setting ${stray}. There are ${KNOWN.join(', ')}.`)
  }
}

export function assertAllMatched(calls: Call[]): void {
  const unmatched = new Set(calls.filter(({ fake }) => fake < 0).map(({ shown }) => `\n    ${shown}`))
  if (unmatched.size > 0)
    throw new Fail(
      `No fake matches ${unmatched.size > 1 ? 'these commands' : 'this command'}, which did not run:${[...unmatched].join('')}`,
    )
}
