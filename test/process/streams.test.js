import { PassThrough, Writable } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { Inlet } from '../../src/process/streams/inlet.ts'
import { Outlet } from '../../src/process/streams/outlet.ts'
import { SourceStage, TargetStage } from '../../src/process/streams/stream-stages.ts'

/** A stream that keeps what it gets. A slow one is full until `take()` is called. */
function reader({ isSlow = false } = {}) {
  const waiting = []
  const stream = new Writable({
    highWaterMark: 1,
    write(chunk, _, done) {
      stream.text += chunk
      if (isSlow) waiting.push(done)
      else done()
    },
  })
  return Object.assign(stream, { text: '', take: () => waiting.shift()() })
}

function connectedOutlet() {
  const abandoned = []
  const outlet = new Outlet((stream) => abandoned.push(stream))
  const [stdout, stderr] = [new PassThrough().resume(), new PassThrough().resume()]
  outlet.connect('stdout', stdout)
  outlet.connect('stderr', stderr)
  return { outlet, stdout, stderr, abandoned }
}

test('each reader of an outlet gets its channel, after the earlier output, and ends with it', async () => {
  const { outlet } = connectedOutlet()
  const readers = ['stdout', 'stderr', 'stdall'].map((channel) => {
    const target = reader()
    outlet.add(channel, target, ['<'])
    return target
  })
  outlet.write('stdout', 'a')
  outlet.write('stderr', 'b')
  outlet.close()
  await turn()
  expect(readers.map(({ text, writableFinished }) => `${text} ${writableFinished}`)).toEqual([
    '<a true',
    '<b true',
    '<ab true',
  ])
})

test('the slowest reader holds back its own stream, until it has room or has gone', async () => {
  const { outlet, stdout, stderr } = connectedOutlet()
  const [first, second] = [reader({ isSlow: true }), reader({ isSlow: true })]
  for (const target of [first, second]) outlet.add('stdout', target)
  outlet.write('stdout', 'a')
  first.take()
  await turn()
  expect([stdout.isPaused(), stderr.isPaused()]).toEqual([true, false])
  second.destroy()
  await turn()
  expect(stdout.isPaused()).toBe(false)
})

test('a stream is abandoned when its last reader has gone, but not when that is unpiped', async () => {
  const { outlet, stdout, abandoned } = connectedOutlet()
  const [first, second, unpiped] = [reader(), reader(), reader()]
  for (const target of [first, second]) outlet.add('stdout', target)
  outlet.add('stderr', unpiped)
  const endInput = outlet.unpipe(unpiped)
  first.destroy()
  await turn()
  expect([abandoned, unpiped.writableEnded]).toEqual([[], false])
  second.destroy()
  endInput()
  await turn()
  expect([abandoned.map((stream) => stream === stdout), unpiped.writableEnded]).toEqual([[true], true])
})

test('a stream that several outlets write to ends after the last of them', async () => {
  const [first, second, target] = [connectedOutlet().outlet, connectedOutlet().outlet, reader()]
  for (const outlet of [first, second]) outlet.add('stdout', target)
  first.close()
  await turn()
  second.write('stdout', 'late')
  second.close()
  await turn()
  expect([target.text, target.writableFinished]).toEqual(['late', true])
})

test('an inlet passes on its data, and then what was written to it before the start', async () => {
  const [inlet, stdin] = [new Inlet(expect.unreachable), reader()]
  expect(inlet.hasSource).toBe(false)
  inlet.setData('input, ')
  inlet.stream.end('pipe')
  inlet.connect(() => stdin)
  await turn()
  expect([inlet.hasSource, stdin.text, stdin.writableFinished]).toEqual([true, 'input, pipe', true])
})

test("an inlet reports its source's error, and closes when the command stops reading", async () => {
  const errors = []
  const [inlet, stdin, source] = [new Inlet((error) => errors.push(error.message)), reader(), new PassThrough()]
  inlet.connect(() => stdin)
  source.pipe(inlet.stream)
  source.destroy(new Error('bad'))
  stdin.destroy()
  await turn()
  expect([errors, inlet.stream.destroyed]).toEqual([['bad'], true])
})

test.for([
  ['ends', ({ from }) => from.end(), 'fulfilled'],
  ['loses its reader', ({ to }) => to.destroy(), 'fulfilled'],
  ['fails at its source', ({ from }) => from.destroy(new Error('source')), 'source'],
  ['fails at its target', ({ to }) => to.destroy(new Error('target')), 'target'],
])('a pipeline of streams that %s settles, and lets go of its source', async ([, act, expected]) => {
  const [from, to] = [new PassThrough(), reader()]
  const [source, target] = [new SourceStage(from), new TargetStage(to)]
  source.link(target)
  target.begin()
  source.pipeTo('stdout', to)
  from.write('a')
  await turn()
  act({ from, to })
  const outcome = await target.promise.then(
    () => 'fulfilled',
    (error) => error.message,
  )
  expect([outcome, to.text, from.destroyed]).toEqual([expected, 'a', true])
})
