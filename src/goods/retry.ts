import { halt, isHalted } from '../ending/checkpoint.ts'
import { currentTask } from '../ending/task.ts'
import { logEntry } from '../process/settings/context.ts'
import { compat } from '../support/compat.ts'
import { type Duration, parseDuration } from '../support/duration.ts'
import { Fail } from '../support/fail.ts'
import { sleep } from './sleep.ts'

/** The wait between attempts: a fixed duration, or a generator of milliseconds such as `expBackoff()`. */
export type Delays = Duration | Generator<number>

/**
 * Calls `callback` until it succeeds, at most `count` times. Resolves with its result, or rejects with its last error.
 *
 * @example await retry(3, () => $`./deploy`)
 */
export function retry<T>(count: number, callback: () => T): Promise<Awaited<T>>
/**
 * Calls `callback` until it succeeds, at most `count` times, and waits between the attempts: for a fixed duration, or
 * for the delays from a generator such as `expBackoff()`. Rejects with the last error.
 *
 * @example await retry(3, '1s', () => $`./deploy`)
 */
export function retry<T>(count: number, duration: Delays, callback: () => T): Promise<Awaited<T>>
export async function retry<T>(count: number, second: Delays | (() => T), third?: () => T): Promise<T> {
  const [delays, callback] = typeof second === 'function' ? [0, second] : [second, third]
  if (typeof callback !== 'function') throw new Fail('Callback is required for retry')
  if (!(count > 0)) throw new Fail(`Invalid count for retry: "${count}". Give the number of attempts, at least 1.`)
  const series = typeof delays === 'object' ? delays : undefined
  const fixed = typeof delays === 'object' ? 0 : parseDuration(delays)
  for (let attempt = 1; ; attempt++) {
    if (isHalted()) return halt()
    try {
      return await callback()
    } catch (exception) {
      if (isHalted()) return halt()
      if (currentTask()?.isCancellation(exception)) throw exception
      const delay: number = series?.next().value ?? fixed
      const error = `FAIL Attempt: ${attempt}/${count}, next: ${delay}`
      logEntry({ kind: 'retry', total: count, attempt, delay, exception, error })
      if (attempt >= count) throw exception
      if (delay > 0) await sleep(delay)
      const cancellation = currentTask()?.dueCancellation({ isThrownNow: true })
      if (cancellation) throw cancellation
    }
  }
}

/**
 * Generates delays for `retry()`. They start at `delay`, by default 100 ms, and double up to `max`, by default 60 s.
 *
 * @example await retry(5, expBackoff('10s', '500ms'), () => $`./deploy`)
 */
export function* expBackoff(max: Duration = '60s', delay: Duration = '100ms'): Generator<number, void, unknown> {
  const longest = parseDuration(max)
  // In zx 7, the second argument is the upper limit of a random time that is added to each delay.
  for (let next = 2; compat('backsOffWithJitter'); next *= 2)
    yield Math.min(next, longest) + Math.floor(Math.random() * parseDuration(delay))
  for (let next = parseDuration(delay); ; next *= 2) yield Math.min(next, longest)
}
