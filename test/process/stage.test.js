import { expect, test } from 'vitest'
import { Stage } from '../../src/process/streams/stage.ts'

/** A stage that ends when it is told to, and records what the pipeline asks of it. */
class Step extends Stage {
  events = []

  finish(reason) {
    this.reason = reason
    this.end()
  }

  stop(request) {
    this.stopWriters(request)
  }

  findFailure({ beforeEnd, afterEnd }) {
    return beforeEnd ?? (this.reason ? { reason: this.reason, origin: this } : afterEnd)
  }

  unhalt() {
    this.events.push('unhalted')
  }

  stopWithReader(request) {
    this.events.push(request.signal)
    super.stopWithReader(request)
  }

  reportOutcome() {
    this.events.push('settled')
  }
}

function chain(length) {
  const steps = Array.from({ length }, () => new Step())
  for (let at = 1; at < length; at++) steps[at - 1].link(steps[at])
  return steps
}

test.for(['012', '021', '102', '120', '201', '210'])(
  'stages that end in the order %s settle once each, and only after those before them',
  (order) => {
    const steps = chain(3)
    const ended = new Set()
    for (const at of [...order].map(Number)) {
      steps[at].finish()
      ended.add(at)
      const expected = [0, 1, 2].map((last) => [0, 1, 2].every((each) => each > last || ended.has(each)))
      expect(steps.map((step) => step.settled)).toEqual(expected)
    }
    expect(steps.map((step) => step.events)).toEqual([['settled'], ['settled'], ['settled']])
  },
)

test.for([
  [[0, 'writer'], [1, 'reader'], 'writer'],
  [[1, 'reader'], [0, 'writer'], 'reader'],
  [[1], [0, 'writer'], 'writer'],
  [[0], [1], undefined],
])('after the endings %j and %j, the pipeline fails with %s', ([first, second, expected]) => {
  const steps = chain(2)
  for (const [at, reason] of [first, second]) steps[at].finish(reason)
  expect(steps[1].failure?.reason).toBe(expected)
})

test('of two writers, the one that failed first is reported', () => {
  const [[slow, reader], [quick]] = [chain(2), chain(1)]
  quick.link(reader)
  quick.finish('quick')
  slow.finish('slow')
  reader.finish()
  expect(reader.failure).toEqual({ reason: 'quick', origin: quick })
})

test('a reader that has ended settles when its writer is unlinked', () => {
  const [writer, reader] = chain(2)
  reader.finish()
  writer.unlink(reader)
  expect([writer.settled, reader.settled]).toEqual([false, true])
})

test('a failure needs a handler at one end of the pipeline only', () => {
  const [[writer, caught], [other]] = [chain(2), chain(1)]
  writer.link(other)
  for (const step of [writer, caught, other]) step.finish(step === writer && 'bad')
  expect([writer.isReportedElsewhere, other.isReportedElsewhere]).toEqual([true, false])
  caught.addHandler()
  expect(other.isReportedElsewhere).toBe(true)
  caught.removeHandler()
  expect(other.isReportedElsewhere).toBe(false)
})

test('awaiting a stage awaits those before it, and not those after', () => {
  const steps = chain(3)
  const heard = []
  for (const [at, step] of steps.entries()) step.whenAwaited(() => heard.push(at))
  steps[1].markAwaited()
  expect([heard, steps.map((step) => step.isAwaited)]).toEqual([
    [1, 0],
    [true, true, false],
  ])
})

test('run() on any stage lets each stage go once', () => {
  const steps = chain(3)
  steps[0].link(steps[2])
  steps[1].run()
  expect(steps.map((step) => step.events)).toEqual([['unhalted'], ['unhalted'], ['unhalted']])
})

test('stopping a stage stops its writers, unless one has another reader that still runs', () => {
  const [[first, second, last], [other]] = [chain(3), chain(1)]
  first.link(other)
  last.stop({ signal: 'SIGTERM' })
  expect([first.events, second.events]).toEqual([[], ['SIGTERM']])
  other.finish()
  last.stop({ signal: 'SIGKILL' })
  expect(first.events).toEqual(['SIGKILL'])
})
