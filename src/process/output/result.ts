import { Fail } from '../../support/fail.ts'
import { splitLines } from '../../support/lines.ts'
import { isLaunchError } from '../../system/launch-error.ts'
import { mask } from '../../system/secrets/mask.ts'
import type { Channel, Store } from '../settings/options.ts'
import { type Overflows, toBytes } from './capture.ts'

const LAST_LINES = 20
/** A longer stream is not worth decoding for a message, and may not fit in a string. */
const LONGEST_IN_MESSAGE = 32 * 1024 * 1024

/** All that is known of a command that has ended. */
export interface Result {
  code: number | null
  signal: NodeJS.Signals | null
  duration: number
  // biome-ignore lint/suspicious/noExplicitAny: zx's public type
  error: any
  /** What `error` was made from, which need not be an Error: a promise among the values may reject with anything. */
  thrown?: { value: unknown }
  /** The place in the script. */
  from: string | (() => string)
  store: Store
  delimiter?: string | RegExp
  command?: string
  overflows?: Overflows
  /** The timeout that ended it, in milliseconds. */
  timedOutAfter?: number
  /** It was ended by its readers going away, which is no failure. */
  lostReaders?: boolean
  /** All of its stderr was printed as it came. */
  hasShownStderr?: boolean
  /** A dry run did not run it, so it has no output. */
  isSkipped?: boolean
  /** The earlier stage of its pipeline whose failure it reports. */
  failedStage?: Result
}

export function succeeded(result: Result): boolean {
  return !result.error && result.timedOutAfter === undefined && (result.code === 0 || result.lostReaders === true)
}

/** A trap may turn the timeout's signal into exit code 0, which scripts would take for success. */
export function timedOut(result: Result, milliseconds: number, signal: NodeJS.Signals): Result {
  return { ...result, timedOutAfter: milliseconds, ...(result.code === 0 && { code: null, signal }) }
}

/** A channel's text for people to read: all of it, or its last lines if it is too long, with secrets masked. */
export function excerpt({ store, overflows = {} }: Result, channel: Channel): string {
  const overflow = channel === 'stdall' ? (overflows.stdout ?? overflows.stderr) : overflows[channel]
  const bytes = overflow?.tail ?? toBytes(store[channel])
  if (!overflow && bytes.length <= LONGEST_IN_MESSAGE) return mask(bytes.toString())
  const lines = splitLines(mask(bytes.subarray(-8192).toString())).slice(1 - LAST_LINES)
  return `...\n${lines.join('\n')}\n`
}

/** zx words every error as one of the system's. A mistake of the script's has no errno, and often no code. */
function describeError(error: NodeJS.ErrnoException, from: string): string {
  return [error.message, ...(error.code === undefined ? [] : [`code: ${error.code}`]), `at ${from}`].join('\n    ')
}

/** The message of a `ProcessOutput`. With `isReport`, it is what to print for one that nothing has caught. */
export function describe(result: Result, { isReport } = { isReport: false }): string {
  if (result.failedStage) return describe(result.failedStage, { isReport })
  const { code, signal, error, timedOutAfter } = result
  const from = typeof result.from === 'function' ? result.from() : result.from
  if (error) {
    // Scripts match on zx's message for an abort, for a failed start, and for an output that they have made themselves.
    const isAsInZx = !isReport && (error.code === 'ABORT_ERR' || isLaunchError(error) || result.command === undefined)
    return mask(
      error.errno !== undefined || isAsInZx ? Fail.formatErrorMessage(error, from) : describeError(error, from),
    )
  }
  const stderr = excerpt(result, 'stderr')
  const details = stderr.trim() ? '' : Fail.formatErrorDetails(splitLines(excerpt(result, 'stdall')))
  const isRepeat = isReport && (result.hasShownStderr || stderr === '')
  const message = Fail.formatExitMessage(code, signal, isRepeat ? 'The command failed' : stderr, from, details)
  return timedOutAfter === undefined ? message : `${message}\n    timed out after ${timedOutAfter}ms`
}
