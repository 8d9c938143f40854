import { libc, SIGNAL_NUMBERS, STRUCT_BYTES } from '../os/native/libc.ts'
import { dispatchSignals, hasUndispatchedSignals, subscribe } from '../os/native/signal-loop.ts'
import { setImmediate } from '../support/clock.ts'
import type { SignalActions, SignalSource } from './source.ts'
import { FORWARDED_SIGNALS } from './source.ts'

type Signal = (typeof FORWARDED_SIGNALS)[number]

const isForwarded = (event: unknown): event is Signal => FORWARDED_SIGNALS.some((signal) => signal === event)

function actionOf(signal: keyof typeof SIGNAL_NUMBERS): Buffer {
  const action = Buffer.alloc(STRUCT_BYTES)
  libc.sigaction(SIGNAL_NUMBERS[signal], null, action)
  return action
}

/**
 * The `sigaction` to restore while zx is not catching a signal. That is Node's start-up handler, which resets the
 * terminal before the process dies. If libuv's handler has replaced it, the result is zeros, which mean SIG_DFL.
 */
function idleActionOf(signal: Signal): Buffer {
  const action = actionOf(signal)
  const handlerOf = (each: Buffer): bigint => each.readBigUInt64LE()
  return handlerOf(action) === handlerOf(actionOf('SIGCHLD')) ? action.fill(0) : action
}

/**
 * Receives signals on zx's own loop, which sees them before Node calls the script's listeners. The source is already
 * started when it is returned. Starting and stopping change only each signal's `sigaction`, and keep the libuv
 * subscriptions. That is far cheaper, and cannot drop a queued signal.
 */
export function nativeSignalSource({ onUnhandled, onHandled }: SignalActions): SignalSource {
  // libuv uses the same handler for all signals, and it is always installed for SIGCHLD.
  const libuvAction = actionOf('SIGCHLD')
  const idleActions = new Map(FORWARDED_SIGNALS.map((signal) => [signal, idleActionOf(signal)]))
  let isStarted = true
  /** The signal whose listener is being removed. It still counts as handled: `once()` removes, and then calls. */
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
  // libuv believes that its handler is always installed for these signals. So zx must install and remove that handler
  // as the script adds and removes listeners.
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
