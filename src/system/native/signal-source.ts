import { setImmediate } from '../../support/clock.ts'
import { FORWARDED_SIGNALS, type SignalActions, type SignalSource } from '../program-launcher.ts'
import { libc, SIGNAL_NUMBERS, STRUCT_BYTES } from './libc.ts'
import { dispatchSignals, hasUndispatchedSignals, subscribe } from './signal-loop.ts'

type Signal = (typeof FORWARDED_SIGNALS)[number]

const isForwarded = (event: unknown): event is Signal => FORWARDED_SIGNALS.some((signal) => signal === event)

function actionOf(signal: keyof typeof SIGNAL_NUMBERS): Buffer {
  const action = Buffer.alloc(STRUCT_BYTES)
  libc.sigaction(SIGNAL_NUMBERS[signal], null, action)
  return action
}

/** Node's own action, which restores the terminal before it dies, if that is still in place. Zeros are the default. */
function idleActionOf(signal: Signal): Buffer {
  const action = actionOf(signal)
  const handlerOf = (each: Buffer): bigint => each.readBigUInt64LE()
  return handlerOf(action) === handlerOf(actionOf('SIGCHLD')) ? action.fill(0) : action
}

/**
 * Signals as zx's own loop receives them, which is before Node calls the script's listeners. It is made started. The
 * subscriptions stay, and between commands only the signals' actions change. That is far cheaper, and
 * cannot drop a signal that is queued.
 */
export function nativeSignalSource({ onUnhandled, onHandled }: SignalActions): SignalSource {
  // libuv has one action for all signals. SIGCHLD's is sure to be that one.
  const libuvAction = actionOf('SIGCHLD')
  const idleActions = new Map(FORWARDED_SIGNALS.map((signal) => [signal, idleActionOf(signal)]))
  let isStarted = true
  /** The signal whose handler is being removed, as `once()` does just before it calls one. That still counts. */
  let leaving: Signal | undefined

  const catchSignal = (signal: Signal): number => libc.sigaction(SIGNAL_NUMBERS[signal], libuvAction, null)
  const check = (): void => void (hasUndispatchedSignals() && dispatchSignals())

  function releaseSignal(signal: Signal): void {
    if (process.listenerCount(signal) === 0)
      libc.sigaction(SIGNAL_NUMBERS[signal], idleActions.get(signal) ?? null, null)
  }

  function release(): void {
    isStarted = false
    for (const signal of FORWARDED_SIGNALS) releaseSignal(signal)
  }

  function onSignal(signal: Signal): void {
    if (process.listenerCount(signal) === 0 && leaving !== signal) onUnhandled(signal)
    else {
      onHandled(signal)
      // Node calls the handler at its next turn. Make sure that there is one.
      setImmediate(setImmediate, () => {})
    }
  }

  for (const signal of FORWARDED_SIGNALS) subscribe(signal, () => onSignal(signal))
  // libuv takes the signals for caught already, so zx must set their actions as the script's handlers come and go.
  process.on('newListener', (event) => isForwarded(event) && catchSignal(event))
  process.on('removeListener', (event) => {
    if (!isForwarded(event)) return
    leaving = event
    check()
    leaving = undefined
    if (!isStarted) releaseSignal(event)
  })
  return {
    release,
    check,
    start() {
      isStarted = true
      for (const signal of FORWARDED_SIGNALS) catchSignal(signal)
    },
    stop(done) {
      release()
      check()
      done()
    },
  }
}
