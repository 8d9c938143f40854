/** What to do with a signal, by whether the script has a handler of its own for it. */
export interface SignalActions {
  onUnhandled(signal: NodeJS.Signals): void
  onHandled(signal: NodeJS.Signals): void
}

/** Catches SIGTERM, SIGHUP and SIGINT. */
export interface SignalSource {
  start(): void
  /** Calls back once no signal that came before the call can still be reported. */
  stop(done: () => void): void
  /** Reports a signal that has come, without a turn of the event loop, if this source can. */
  check(): void
  /** Gives the signals their default action back, at once. A source that can `check()` always releases all. */
  release(signals?: readonly NodeJS.Signals[]): void
}

export const FORWARDED_SIGNALS = ['SIGTERM', 'SIGHUP', 'SIGINT'] as const
