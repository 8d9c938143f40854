import type { Task } from '../../ending/task.ts'
import type { StreamName } from '../../launch/destination.ts'
import { isLaunchError } from '../../launch/launch-error.ts'
import { Fail } from '../../support/fail.ts'
import { splitLines } from '../../support/lines.ts'
import { headOf, tailOf } from '../../support/shorten.ts'
import { withoutMaskCommands } from '../../terminal/secrets/actions.ts'
import { mask } from '../../terminal/secrets/mask.ts'
import { visible } from '../../terminal/visible.ts'
import type { Channel, Store } from '../settings/options.ts'
import { type Overflows, toBytes } from './capture.ts'

const LAST_LINES = 20
const STDERR_IN_REPORT = { lines: 40, characters: 3000 }
const DETAILS_IN_REPORT = { lines: 21, characters: 2000 }
/** A longer stream is not worth decoding for a message, and may not fit in a string. */
const LONGEST_IN_MESSAGE = 32 * 1024 * 1024

/** All that is known of a command that has ended. */
export interface Result {
  code: number | null
  signal: NodeJS.Signals | null
  duration: number
  // biome-ignore lint/suspicious/noExplicitAny: zx's public type
  error: any
  /**
   * The original value behind `error`. It need not be an Error: a promise among the command's values may reject with
   * anything.
   */
  thrown?: { value: unknown }
  /** The file and line of the script at which the command was written. */
  from: string | (() => string)
  store: Store
  delimiter?: string | RegExp
  command?: string
  host?: string
  task?: Task
  /** The streams that went into a pipe. They are data, which no message quotes. */
  piped?: ReadonlySet<StreamName>
  overflows?: Overflows
  /** The timeout that ended the command, in milliseconds. */
  timedOutAfter?: number
  /** The command ended because the readers of its pipe had gone, which does not count as a failure. */
  lostReaders?: boolean
  /** All of its stderr was printed as it came. */
  hasShownStderr?: boolean
  /** A dry run skipped the command, so it has no output. */
  isSkipped?: boolean
  /** Set if this result reports the failure of an earlier stage of the pipeline: that stage's result. */
  failedStage?: Result
}

export function succeeded(result: Result): boolean {
  return !result.error && result.timedOutAfter === undefined && (result.code === 0 || result.lostReaders === true)
}

/**
 * Marks a result as timed out. A command may trap the signal and exit with 0, which a script would take for success, so
 * that code is replaced with the signal.
 */
export function timedOut(result: Result, milliseconds: number, signal: NodeJS.Signals): Result {
  return { ...result, timedOutAfter: milliseconds, ...(result.code === 0 && { code: null, signal }) }
}

/** A channel's text for people to read: all of it, or its last lines if it is too long, with secrets masked. */
export function excerpt({ store, overflows = {} }: Result, channel: Channel): string {
  const overflow = channel === 'stdall' ? (overflows.stdout ?? overflows.stderr) : overflows[channel]
  const bytes = overflow?.tail ?? toBytes(store[channel])
  const readable = (part: Buffer): string => mask(withoutMaskCommands(part.toString()))
  if (!overflow && bytes.length <= LONGEST_IN_MESSAGE) return readable(bytes)
  const lines = splitLines(readable(bytes.subarray(-8192))).slice(1 - LAST_LINES)
  return `...\n${lines.join('\n')}\n`
}

/**
 * Describes an error that has no errno, such as a mistake in the script. google/zx formats every error as a system
 * error, which here would print `errno: undefined`.
 */
function describeError(error: NodeJS.ErrnoException, from: string): string {
  return [error.message, ...(error.code === undefined ? [] : [`code: ${error.code}`]), `at ${from}`].join('\n    ')
}

/** A program's output as a terminal would have left it: without colours, and with only the last state of a progress line. */
function asSeen(text: string): string {
  return visible(
    text
      .replace(/\r+$/gm, '')
      .replace(/(?<![^\n])[^\n]*\r/g, '')
      .replaceAll('\x1b[K', ''),
    'drop',
  )
}

/**
 * The message of a `ProcessOutput`. A `report` is bounded, for a failure that nothing has caught. In the log, it does not
 * repeat stderr that has been shown already.
 */
export function describe(result: Result, report?: 'in the log' | 'alone'): string {
  if (result.failedStage) return describe(result.failedStage, report)
  const { code, signal, error, timedOutAfter, piped } = result
  const from = typeof result.from === 'function' ? result.from() : result.from
  if (error) {
    // Scripts match on google/zx's exact message for an abort, a failed start, and an output that they have
    // constructed.
    const isAsInZx = !report && (error.code === 'ABORT_ERR' || isLaunchError(error) || result.command === undefined)
    return mask(
      error.errno !== undefined || isAsInZx ? Fail.formatErrorMessage(error, from) : describeError(error, from),
    )
  }
  let stderr = excerpt(result, 'stderr')
  let details =
    stderr.trim() || piped?.has('stdout') ? '' : Fail.formatErrorDetails(splitLines(excerpt(result, 'stdall')))
  if (report) {
    const isLeftOut =
      (report === 'in the log' && result.hasShownStderr) || (piped?.has('stderr') && !result.hasShownStderr)
    stderr = (!isLeftOut && asSeen(tailOf(stderr, STDERR_IN_REPORT))) || 'The command failed'
    details = asSeen(headOf(details, DETAILS_IN_REPORT))
  }
  const message = Fail.formatExitMessage(code, signal, stderr, from, details)
  return timedOutAfter === undefined ? message : `${message}\n    timed out after ${timedOutAfter}ms`
}
