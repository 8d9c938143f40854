import { setImmediate } from '../../support/clock.ts'
import { FORWARDED_SIGNALS, type SignalActions, type SignalSource } from '../program-launcher.ts'
import { libc, SIGNAL_NUMBERS, STRUCT_BYTES } from './libc.ts'
import { dispatchSignals, hasUndispatchedSignals, subscribe } from './signal-loop.ts'

type Signal = (typeof FORWARDED_SIGNALS)[number]

const isForwarded = (event: unknown): event is Signal => FORWARDED_SIGNALS.some((signal) => signal === event)

/**
 * Signals as zx's own loop receives them, which is before Node calls the script's listeners. It is made started. The
 * subscriptions stay, and between commands only the signals' actions change. That is far cheaper, and
 * cannot drop a signal that is queued.
 */
export function nativeSignalSource({ onUnhandled, onHandled }: SignalActions): SignalSource {
  // A `struct sigaction` of zeros asks for the default action.
  const [defaultAction, libuvAction] = [Buffer.alloc(STRUCT_BYTES), Buffer.alloc(STRUCT_BYTES)]
  let isStarted = true
  /** The signal whose handler is being removed, as `once()` does just before it calls one. That still counts. */
  let leaving: Signal | undefined

  const catchSignal = (signal: Signal): number => libc.sigaction(SIGNAL_NUMBERS[signal], libuvAction, null)
  const check = (): void => void (hasUndispatchedSignals() && dispatchSignals())

  function releaseSignal(signal: Signal): void {
    if (process.listenerCount(signal) === 0) libc.sigaction(SIGNAL_NUMBERS[signal], defaultAction, null)
  }

  function release(): void {
    isStarted = false
    for (const signal of FORWARDED_SIGNALS) releaseSignal(signal)
  }

  function onSignal(signal: Signal): void {
    if (process.listenerCount(signal) === 0 && leaving !== signal) onUnhandled(signal)
    else {
      onHandled()
      // Node calls the handler at its next turn. Make sure that there is one.
      setImmediate(setImmediate, () => {})
    }
  }

  // libuv has one action for all signals. SIGCHLD's is sure to be that one.
  libc.sigaction(SIGNAL_NUMBERS.SIGCHLD, null, libuvAction)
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
