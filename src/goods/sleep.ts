import { after, type Duration, parseDuration } from '../support/duration.ts'

/** Waits for a time: milliseconds, or text such as `'5s'`. */
export function sleep(duration: Duration): Promise<void> {
  return new Promise((resolve) => {
    // By the global timers, so that a test's fake ones can skip the wait.
    after(parseDuration(duration), resolve, globalThis)
  })
}
