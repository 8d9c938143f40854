import { stoppable } from '../ending/checkpoint.ts'
import { after, type Duration, parseDuration } from '../support/duration.ts'

/**
 * Waits for a number of milliseconds, or for a whole number with a unit: `'100ms'`, `'5s'`, `'2m'` or `'1h'`.
 *
 * @example await sleep('1s')
 */
export function sleep(duration: Duration): Promise<void> {
  // This uses the global timers, so that a test with fake timers can skip the wait.
  return stoppable('awaited', (resolve) => after(parseDuration(duration), resolve, globalThis))
}
