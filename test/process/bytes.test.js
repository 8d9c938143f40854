import { Readable } from 'node:stream'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { $ } from '../../dist/lib/index.js'
import { LineSplitter, splitLines } from '../../src/support/lines.ts'

const seed = 20_261_220

function cut(bytes, sizes) {
  const chunks = []
  for (let at = 0; at < bytes.length; at += chunks.at(-1).length)
    chunks.push(bytes.subarray(at, at + sizes[chunks.length % sizes.length]))
  return chunks
}

/** Pauses between chunks, so that they reach the far end apart. */
async function* slowly(chunks) {
  for (const chunk of chunks) {
    yield chunk
    await new Promise((resolve) => setTimeout(resolve, 1))
  }
}

const sizes = fc.array(fc.integer({ min: 1, max: 9 }), { minLength: 1 })
const texts = fc
  .array(fc.constantFrom('a', 'é', '€', '😀', '\n', '\r', '\r\n', ',', '--', ' ', '\0'), { maxLength: 40 })
  .map((parts) => parts.join(''))

test.for(['bash', 'dash'])('any bytes, in any chunking, come back the same through %s', async (shell) => {
  const run = $({ shell })
  const comesBack = async (array, lengths) => {
    const bytes = Buffer.from(array)
    const output = await run({ input: Readable.from(slowly(cut(bytes, lengths))) })`cat`.pipe(run`cat`)
    expect([output.buffer(), output.text('hex'), output.stdout]).toEqual([
      bytes,
      bytes.toString('hex'),
      bytes.toString(),
    ])
    expect(Buffer.from(await output.blob().arrayBuffer())).toEqual(bytes)
    expect(run.sync({ input: output })`cat`.buffer()).toEqual(bytes)
  }
  await fc.assert(fc.asyncProperty(fc.uint8Array({ maxLength: 80, size: 'max' }), sizes, comesBack), {
    seed,
    numRuns: 20,
  })
})

test('iterating a command gives the lines of its whole text, in any chunking', async () => {
  const sameLines = async (text, lengths) => {
    const lines = []
    for await (const line of $({ input: Readable.from(slowly(cut(Buffer.from(text), lengths))) })`cat`) lines.push(line)
    expect(lines).toEqual(text === '' ? [] : text.replace(/\r?\n$/, '').split(/\r?\n/))
  }
  await fc.assert(fc.asyncProperty(texts, sizes, sameLines), { seed, numRuns: 20 })
})

test.for([undefined, '\0', '--', '€', '\r\n', /\n+/, /\r\n|\r|\n/, /,\s*/, /[, ]/g, /(?:\r\n)+/])(
  'the delimiter %s is whole across chunks',
  (delimiter) => {
    const sameLines = (text, lengths) => {
      const splitter = new LineSplitter(delimiter)
      const lines = [...cut(Buffer.from(text), lengths).flatMap((chunk) => splitter.push(chunk)), ...splitter.end()]
      expect(lines).toEqual(splitLines(text, delimiter))
    }
    fc.assert(fc.property(texts, sizes, sameLines), { seed, numRuns: 1000 })
  },
)
