import { createHash } from 'node:crypto'
import fc from 'fast-check'

export const HOSTILE = [
  '$(touch hit)',
  '`touch hit`',
  ';touch hit;',
  '\ntouch hit\n',
  'a[$(touch hit)]',
  'END',
  '\nEND\n',
  'END)',
  '${HOME}',
  '<(touch hit)',
  "it's >(",
  '\nEé\nZ_é\nIé',
]
/** With these, one runs in any place that is left unprotected: they also close the quotes or brackets around them. */
export const ATTACKS = [
  ...HOSTILE,
  "'; touch hit #",
  '"; touch hit #',
  '\ntouch hit #',
  'x}\ntouch hit #',
  "x'\ntouch hit #",
]
const CHARACTERS = [...'\'"`\\$(){}[]<>|&;#!*?~= \t\n\ra-é😀']

/** Any value, with a leaning towards what a shell would run or change. */
const values = fc
  .array(fc.oneof(fc.constantFrom(...CHARACTERS), fc.constantFrom(...HOSTILE), fc.string({ maxLength: 2 })), {
    maxLength: 7,
  })
  .map((parts) => parts.join(''))

/** `count` different values, or as many as PROPERTY_RUNS says. `names` make the seed, so that each test has its own. */
export function generated(count, ...names) {
  const size = Number(process.env.PROPERTY_RUNS ?? count)
  const seed = createHash('sha256').update(names.join()).digest().readInt32BE()
  return fc.sample(fc.uniqueArray(values, { minLength: size, maxLength: size }), {
    seed,
    numRuns: 1,
    unbiased: true,
  })[0]
}
