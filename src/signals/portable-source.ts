import { setImmediate } from '../support/clock.ts'
import type { SignalActions, SignalSource } from './source.ts'
import { FORWARDED_SIGNALS } from './source.ts'

/** Signals as `process.on()` gives them, which needs the event loop to turn. */
export function portableSignalSource({ onUnhandled, onHandled }: SignalActions): SignalSource {
  let isStarted = false
  /** Counts the calls of `start()`, so that a pending `stop()` can tell that it has been overtaken. */
  let starts = 0

  function listen(signal: NodeJS.Signals): void {
    // This listener must run first, to see a script's once() handler before that removes itself.
    if (isStarted && !process.listeners(signal).includes(onSignal)) process.prependListener(signal, onSignal)
  }

  function onSignal(signal: NodeJS.Signals): void {
    if (process.listenerCount(signal) === 1) {
      onUnhandled(signal)
      return
    }
    onHandled(signal)
    // Step aside: handlers such as signal-exit's act only when they find themselves alone.
    process.off(signal, onSignal)
    // A handler that removes itself and raises the signal again would kill the script before its clean-up.
    const returnIfAlone = (event: unknown): void =>
      void (event === signal && process.listenerCount(signal) === 0 && listen(signal))
    process.on('removeListener', returnIfAlone)
    process.nextTick(() => {
      process.off('removeListener', returnIfAlone)
      listen(signal)
    })
    // The event loop must turn again to hear that.
    setImmediate(setImmediate, () => {})
  }

  function start(): void {
    starts++
    isStarted = true
    for (const signal of FORWARDED_SIGNALS) listen(signal)
  }

  function release(signals: readonly NodeJS.Signals[] = FORWARDED_SIGNALS): void {
    isStarted = false
    for (const signal of signals) process.off(signal, onSignal)
  }

  return {
    start,
    release,
    check() {},
    stop(done) {
      const startsSoFar = starts
      // Node drops a signal that is queued when its last listener goes. Two turns of the loop empty that queue first.
      setImmediate(setImmediate, () => {
        if (starts === startsSoFar) release()
        done()
      })
    },
  }
}
