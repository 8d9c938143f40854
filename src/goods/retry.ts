import { currentSettings, logEntry } from '../process/settings/context.ts'
import { TASK } from '../process/settings/options.ts'
import { compat } from '../support/compat.ts'
import { type Duration, parseDuration } from '../support/duration.ts'
import { Fail } from '../support/fail.ts'
import { sleep } from './sleep.ts'

export type Delays = Duration | Generator<number>

/** Calls `callback` until it succeeds, at most `count` times, and throws its last error. */
export function retry<T>(count: number, callback: () => T): Promise<Awaited<T>>
/** The same, with a delay between attempts: a fixed one, or a series such as `expBackoff()`. */
export function retry<T>(count: number, duration: Delays, callback: () => T): Promise<Awaited<T>>
export async function retry<T>(count: number, second: Delays | (() => T), third?: () => T): Promise<T> {
  const [delays, callback] = typeof second === 'function' ? [0, second] : [second, third]
  if (typeof callback !== 'function') throw new Fail('Callback is required for retry')
  if (!(count > 0)) throw new Fail(`Invalid count for retry: "${count}". Give the number of attempts, at least 1.`)
  const series = typeof delays === 'object' ? delays : undefined
  const fixed = typeof delays === 'object' ? 0 : parseDuration(delays)
  for (let attempt = 1; ; attempt++) {
    try {
      return await callback()
    } catch (exception) {
      if (currentSettings()[TASK]?.isCancellation(exception)) throw exception
      const delay: number = series?.next().value ?? fixed
      const error = `FAIL Attempt: ${attempt}/${count}, next: ${delay}`
      logEntry({ kind: 'retry', total: count, attempt, delay, exception, error })
      if (attempt >= count) throw exception
      if (delay > 0) await sleep(delay)
    }
  }
}

/** Delays for `retry` that start at `delay` and double up to `max`. */
export function* expBackoff(max: Duration = '60s', delay: Duration = '100ms'): Generator<number, void, unknown> {
  const longest = parseDuration(max)
  // In zx 7 the second argument is how much chance may add to each delay.
  for (let next = 2; compat('backsOffWithJitter'); next *= 2)
    yield Math.min(next, longest) + Math.floor(Math.random() * parseDuration(delay))
  for (let next = parseDuration(delay); ; next *= 2) yield Math.min(next, longest)
}
