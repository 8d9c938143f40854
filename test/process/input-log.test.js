import fc from 'fast-check'
import { expect, test } from 'vitest'
import { InputLog } from '../../src/stdin/input-log.ts'

const LIMITS = { inMemory: 16, onDisk: 64 }

test('each reader gets every byte in order, or an error once it is further behind than the log can hold', () => {
  const steps = fc.array(fc.oneof(fc.uint8Array({ maxLength: 20 }), fc.constantFrom(0, 1)), {
    maxLength: 80,
    size: 'max',
  })
  const outcomes = new Set()
  const holds = (sequence) => {
    const log = new InputLog(LIMITS)
    const readers = [0, 1].map(() => ({ cursor: log.open(0), bytes: [] }))
    const added = []
    for (const step of sequence) {
      if (typeof step !== 'number') {
        added.push(...step)
        log.add(Buffer.from(step))
        continue
      }
      const { cursor, bytes } = readers[step]
      try {
        bytes.push(...(log.read(cursor) ?? []))
        outcomes.add(added.length - bytes.length > LIMITS.inMemory ? 'from disk' : 'from memory')
      } catch {
        outcomes.add('lost')
        expect(added.length - bytes.length).toBeGreaterThan(LIMITS.onDisk)
      }
      expect(bytes).toEqual(added.slice(0, bytes.length))
    }
    for (const { cursor } of readers) log.close(cursor)
  }
  fc.assert(fc.property(steps, holds), { seed: 20_261_220, numRuns: 300 })
  expect([...outcomes].sort()).toEqual(['from disk', 'from memory', 'lost'])
})
