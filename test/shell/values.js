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
]
const CHARACTERS = [...'\'"`\\$(){}[]<>|&;#!*?~= \t\n\ra-é😀']

/** Any value, with a leaning towards what a shell would run or change. */
export const values = fc
  .array(fc.oneof(fc.constantFrom(...CHARACTERS), fc.constantFrom(...HOSTILE), fc.string({ maxLength: 2 })), {
    maxLength: 7,
  })
  .map((parts) => parts.join(''))
