import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { Ending } from '../../src/ending/machine.ts'
import { Task } from '../../src/ending/task.ts'

const ALONE = { groupHasIt: false }
/** Longer than the time in which a signal counts as its own echo. */
const afterEcho = () => sleep(250)

/** A machine whose host writes down what it is asked to do. */
function setUp() {
  const events = []
  let end
  const ended = new Promise((resolve) => {
    end = (how) => resolve(events.push(how))
  })
  const host = {
    exitCode: undefined,
    say: (message) => events.push(`said ${message}`),
    report: (error) => events.push(`reported ${error.message}`),
    checkSignals() {},
    isWriting: () => false,
    exit() {
      ending.onExit()
      end(`exit ${host.exitCode}`)
    },
    dieOf: (signal) => end(`died of ${signal}`),
  }
  const ending = new Ending(host)
  const defer = (name, call = () => {}, isOnlyForFailure = false) =>
    ending.duties.callbacks.push({
      place: () => name,
      isOnlyForFailure,
      call(cause) {
        events.push(name)
        return call(cause)
      },
    })
  /** `state` is what the command is in once it has been told to stop. */
  const command = (text, { role = 'awaited', state = 'ended', task, isDetached = false } = {}) => {
    let now = state
    const kill = () => {
      events.push(`killed ${text}`)
      now = 'ended'
    }
    const interrupt = ({ signal = 'its own signal' }) => {
      events.push(`${text} got ${signal}`)
      return { check: () => now, kill }
    }
    return ending.work.add({ task, role, command: { text, isDetached }, interrupt })
  }
  return { ending, host, events, ended, defer, command }
}

test('with nothing deferred, a signal ends the script in one call', () => {
  const { ending, events, command } = setUp()
  command('build')
  command('daemon', { isDetached: true })
  ending.atClose('terminal', () => events.push('terminal'))
  ending.atClose('lines', () => events.push('lines'))
  ending.atClose('drafts', () => events.push('taken back'))()
  ending.hear('SIGTERM', ALONE)
  expect(events).toEqual(['build got SIGTERM', 'lines', 'terminal', 'died of SIGTERM'])
})

test('the states come in order, and only protected code goes on', async () => {
  const { ending, events, ended, defer, command } = setUp()
  command('build')
  defer('first', () => events.push(ending.state))
  defer('second')
  ending.atClose('timings', () => events.push(ending.state))
  expect(ending.halts(undefined)).toBe(false)
  ending.fail(new Error('broken'))
  expect([ending.state, ending.halts(undefined), ending.halts(new Task('shield'))]).toEqual(['stopping', true, false])
  await ended
  expect(events).toEqual([
    'reported broken',
    'build got its own signal',
    'second',
    'first',
    'cleaning up',
    'closing',
    'exit 1',
  ])
})

test('a failure stops awaited and bound commands, and names one that it leaves', async () => {
  const { ending, events, ended, defer, command } = setUp()
  for (const role of ['awaited', 'bound', 'background']) command(role, { role })
  defer('callback')
  ending.fail(new Error('broken'))
  await ended
  expect(events.slice(1)).toEqual([
    'awaited got its own signal',
    'bound got its own signal',
    'callback',
    'said this command is left running: background',
    'exit 1',
  ])
})

test.for([
  ['a failure, then a signal', (ending) => [ending.fail(new Error('broken')), ending.hear('SIGTERM', ALONE)], 'exit 1'],
  [
    'a signal, then a failure',
    (ending) => [ending.hear('SIGTERM', ALONE), ending.fail(new Error('broken'))],
    'died of SIGTERM',
  ],
  [
    'lost output, then a failure',
    (ending) => [ending.loseOutput(1, { exitCode: 141 }), ending.fail(new Error('broken'))],
    'exit 141',
  ],
  [
    'a failure, then lost output',
    (ending) => [ending.fail(new Error('broken')), ending.loseOutput(1, { exitCode: 141 })],
    'exit 1',
  ],
])('the first reason wins: %s', async ([, act, last]) => {
  const { ending, events, ended, defer } = setUp()
  defer('callback')
  act(ending)
  await ended
  expect(events.slice(-2)).toEqual(['callback', last])
})

test.for([
  ['SIGINT', 'SIGINT', true],
  ['SIGTERM', 'SIGTERM', true],
  ['SIGINT', 'SIGTERM', false],
  ['SIGHUP', 'SIGHUP', false],
])('%s and then %s abandons the clean-up: %s', async ([first, second, isAbandoned]) => {
  const { ending, events, ended, defer } = setUp()
  const running = {}
  const gate = new Promise((resolve) => Object.assign(running, { resolve }))
  defer('later')
  defer('slow', () => gate)
  ending.hear(first, ALONE)
  ending.hear(first, ALONE)
  await afterEcho()
  expect(events).toEqual(['slow'])
  ending.hear(second, ALONE)
  running.resolve()
  await ended
  expect(events.includes('later')).toBe(!isAbandoned)
  expect(
    events.includes('said gave up the clean-up\n    cut short: defer() at slow\n    not run: defer() at later'),
  ).toBe(isAbandoned)
  expect(events.at(-1)).toBe(`died of ${first}`)
})

test.for([
  ['SIGTERM', 'running', true, ['said this command did not stop in 30 ms, and was killed: slow', 'killed slow']],
  ['SIGTERM', 'ignoring', true, ['said this command did not stop in 30 ms, and was killed: slow', 'killed slow']],
  ['SIGTERM', 'running', false, ['said this command did not stop in 30 ms, and is left running: slow']],
  ['SIGHUP', 'ignoring', true, ['said this command ignores the signal, and is left running: slow']],
])(
  'after %s, a command that is %s at the end of the wait (callbacks: %s)',
  async ([signal, state, hasCallbacks, wanted]) => {
    const { ending, events, ended, defer, command } = setUp()
    ending.grace = 30
    command('slow', { state })
    if (hasCallbacks) defer('callback')
    ending.hear(signal, ALONE)
    await ended
    expect(events).toEqual([
      `slow got ${signal}`,
      ...wanted,
      ...(hasCallbacks ? ['callback'] : []),
      `died of ${signal}`,
    ])
  },
)

test('a shield ends before the callbacks run, and keeps its command', async () => {
  const { ending, events, ended, defer, command } = setUp()
  const leave = command('migrate', { task: new Task('shield') })
  ending.duties.shields.add({ place: () => 'line 3', ended: sleep(30).then(() => [leave(), events.push('migrated')]) })
  defer('callback')
  ending.hear('SIGINT', ALONE)
  await ended
  expect(events).toEqual([
    'said waiting for shield() at line 3. Press Ctrl-C again to give up.',
    'migrated',
    'callback',
    'died of SIGINT',
  ])
})

test.for([
  [undefined, ['always']],
  [3, ['always', 'rollback']],
])('when the loop is empty and the exit code is %s, the callbacks are %s', async ([exitCode, wanted]) => {
  const { ending, host, events, defer } = setUp()
  host.exitCode = exitCode
  defer('rollback', undefined, true)
  defer('always')
  expect(ending.onIdle()).toBe(true)
  await expect.poll(() => ending.state).toBe('running')
  expect([events, ending.onIdle()]).toEqual([wanted, false])
})

test('a callback that fails or is stuck is reported, and the others run', async () => {
  const { ending, host, events, defer } = setUp()
  defer('last')
  defer('failing', () => Promise.reject(new Error('broken')))
  defer('stuck', () => new Promise(() => {}))
  ending.onIdle()
  ending.onIdle()
  await expect.poll(() => ending.state).toBe('running')
  expect([host.exitCode, ...events]).toEqual([
    1,
    'stuck',
    expect.stringMatching(/at stuck is waiting/),
    'failing',
    'reported broken',
    'last',
  ])
})

test('process.exit() stops only bound commands, and cannot hide lost output', () => {
  const { ending, host, events, defer, command } = setUp()
  command('server', { role: 'bound' })
  defer('callback')
  ending.onExit()
  expect(events).toEqual(['server got its own signal', 'callback'])
  ending.loseOutput(1, { exitCode: 1 })
  host.exitCode = 0
  ending.onExit()
  expect(host.exitCode).toBe(1)
})

test('an item is cancelled once, and not through a shield', () => {
  const item = new Task('item')
  const shield = new Task('shield', item)
  const error = new Error('stopped')
  item.cancel(error)
  const due = [shield, item, item, item].map((task, at) => task.dueCancellation({ isThrownNow: at === 2 }))
  expect(due).toEqual([undefined, error, error, undefined])
})
