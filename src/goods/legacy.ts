import { $, type Shell } from '../process/api/dollar.ts'
import type { ProcessPromise } from '../process/api/process-promise.ts'
import type { ProcessOutput } from '../process/output/process-output.ts'
import type { Duration } from '../support/duration.ts'
import { type Delays, retry } from './retry.ts'

type RetryingTag = (pieces: TemplateStringsArray, ...args: unknown[]) => Promise<ProcessOutput>

/** @deprecated Use ``$`cmd`.nothrow()``. */
export function nothrow(promise: ProcessPromise): ProcessPromise {
  return promise.nothrow()
}

/** @deprecated Use ``$`cmd`.quiet()``. */
export function quiet(promise: ProcessPromise): ProcessPromise {
  return promise.quiet()
}

/** From zx 6: ``withTimeout(5000)`cmd` `` runs a command with a timeout. */
export function withTimeout(timeout: Duration, signal?: NodeJS.Signals): Shell {
  return $(signal ? { timeout, timeoutSignal: signal } : { timeout })
}

/** Today's `retry`, or without a callback that of zx 5: ``retry(3)`cmd` `` tries a command at most three times. */
export function retryEitherWay<T>(count: number, callback: () => T): Promise<Awaited<T>>
export function retryEitherWay<T>(count: number, duration: Delays, callback: () => T): Promise<Awaited<T>>
export function retryEitherWay(count?: number, delay?: Delays): RetryingTag
export function retryEitherWay(count = 5, second: Delays | (() => unknown) = 0, third?: () => unknown): unknown {
  if (typeof second === 'function') return retry(count, second)
  if (third) return retry(count, second, third)
  const tag: RetryingTag = (pieces, ...args) => retry(count, second, () => $(pieces, ...args))
  return tag
}
