import fc from 'fast-check'
import { expect, test } from 'vitest'
import { addSecret, mask, StreamMask } from '../../src/terminal/secrets/mask.ts'

const SECRETS = ['abcab', 'cabbage', 'pâté 🔑', 'first line\nsecond line']
for (const secret of SECRETS) addSecret(secret)

test('secrets that overlap are masked as one', () => {
  expect(mask('<abcabbage> <abcababcab>')).toBe('<***> <******>')
})

test('wherever a stream is split, it is masked as the whole text is', () => {
  const pieces = fc.array(fc.constantFrom(...SECRETS, 'a', 'ab', 'cab', 'bage', 'pâ', '\n', 'first '), {
    maxLength: 12,
  })
  const property = fc.property(pieces, fc.infiniteStream(fc.integer({ min: 1, max: 9 })), (parts, sizes) => {
    const bytes = Buffer.from(parts.join(''))
    const stream = new StreamMask()
    const shown = []
    for (let at = 0; at < bytes.length; ) {
      const size = sizes.next().value
      shown.push(stream.push(bytes.subarray(at, at + size)))
      at += size
    }
    const text = `${Buffer.concat([...shown, stream.end()])}`
    expect(text).toBe(mask(parts.join('')))
    expect(SECRETS.filter((secret) => text.includes(secret))).toEqual([])
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})

test('bytes that are no text pass unchanged', () => {
  const bytes = Buffer.from([0xff, 0xc3, 0, 0x80])
  expect(new StreamMask().end(bytes)).toEqual(bytes)
})
