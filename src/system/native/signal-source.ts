import { setImmediate } from '../../support/clock.ts'
import { FORWARDED_SIGNALS, type SignalActions, type SignalSource } from '../program-launcher.ts'
import { dispatchSignals, hasUndispatchedSignals, subscribe, unsubscribe } from './signal-loop.ts'

/** Signals as zx's own loop receives them. It hears of each before Node calls the script's listeners. */
export function nativeSignalSource({ onUnhandled, onHandled }: SignalActions): SignalSource {
  let isStarted = false
  /** A handler that is being removed, as `once()` does just before it calls one. It still counts. */
  let leaving: unknown
  const start = (): void => {
    isStarted = true
    for (const signal of FORWARDED_SIGNALS) {
      subscribe(signal, () => {
        if (process.listenerCount(signal) === 0 && leaving !== signal) return onUnhandled(signal)
        onHandled()
        // Node calls the handler at its next turn. Make sure that there is one.
        setImmediate(setImmediate, () => {})
      })
    }
  }
  const release = (): void => {
    isStarted = false
    for (const signal of FORWARDED_SIGNALS) unsubscribe(signal)
  }
  process.on('removeListener', (event) => {
    if (!isStarted || !FORWARDED_SIGNALS.some((signal) => signal === event)) return
    leaving = event
    dispatchSignals()
    leaving = undefined
  })
  return {
    start,
    release,
    check: dispatchSignals,
    stop(done) {
      // libuv drops a signal that is queued for a stopped handle, so a late one needs the handles again.
      for (release(); hasUndispatchedSignals(); release()) {
        start()
        dispatchSignals()
      }
      done()
    },
  }
}
