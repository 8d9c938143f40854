import { inspect } from 'node:util'
import { vendor } from '../../../vendor/index.ts'
import { withStackLimit } from '../../support/call-site.ts'
import { compat } from '../../support/compat.ts'
import { toError } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { splitLines } from '../../support/lines.ts'
import { toText } from '../../support/long-text.ts'
import { currentSettings } from '../settings/context.ts'
import type { Channel } from '../settings/options.ts'
import { SKIPPED_COMMAND, skippedOutputError } from '../settings/skipped.ts'
import { assertKept, toBytes } from './capture.ts'
import { describe, excerpt, type Result, succeeded } from './result.ts'

// Symbols, since private fields would not work through a script's Proxy around an output.
const RESULT = Symbol('result')
const TEXTS = Symbol('texts')

export function resultOf(output: ProcessOutput): Result {
  return Reflect.get(output, RESULT)
}

/**
 * Wraps a command's result. No stack trace is captured: the message already names the script's line, and the trace
 * would show only zx's own functions.
 */
export function outputOf(result: Result): ProcessOutput {
  const output = withStackLimit(0, () => new ProcessOutput(result))
  return result.isSkipped ? Object.defineProperty(output, SKIPPED_COMMAND, { value: result.command || ' ' }) : output
}

export function bytesOf(output: ProcessOutput, channel: Channel): Buffer {
  const { store, overflows = {}, isSkipped, command = '' } = resultOf(output)
  if (isSkipped) throw skippedOutputError(command)
  assertKept(overflows, channel)
  return toBytes(store[channel])
}

function textsOf(output: ProcessOutput): Partial<Record<Channel | 'message', string>> {
  return Reflect.get(output, TEXTS)
}

function textOf(output: ProcessOutput, channel: Channel): string {
  const texts = textsOf(output)
  texts[channel] ??= toText(bytesOf(output, channel), "The command's output")
  return texts[channel]
}

/**
 * The output and exit status of a command that has ended. It is also the error that a failed command throws.
 *
 * @example const { stdout, exitCode } = await $`ls`
 */
export class ProcessOutput extends Error {
  /** For zx's own use. */
  constructor(result: Result)
  /**
   * Makes an output, as for a mock. A `message` makes it a failure. `text()`, `lines()` and `toString()` read `stdall`,
   * which is not derived from `stdout` and `stderr`.
   */
  constructor(
    code?: number | null,
    signal?: NodeJS.Signals | null,
    stdout?: string,
    stderr?: string,
    stdall?: string,
    message?: string,
    duration?: number,
  )
  constructor(
    code: Result | number | null = null,
    signal: NodeJS.Signals | null = null,
    stdout = '',
    stderr = '',
    stdall = '',
    message = '',
    duration = 0,
  ) {
    super()
    Object.defineProperty(this, TEXTS, { value: {} })
    const store = { stdout: [stdout], stderr: [stderr], stdall: [stdall] }
    const isResult = typeof code === 'object' && code !== null
    const error = message ? new Error(message) : null
    Object.defineProperty(this, RESULT, { value: isResult ? code : { code, signal, duration, error, from: '', store } })
  }

  /** Formats the message for a command that ran and ended. The same as `Fail.formatExitMessage`. */
  static getExitMessage: typeof Fail.formatExitMessage = Fail.formatExitMessage
  /** Formats the message for a command that could not start or was aborted. The same as `Fail.formatErrorMessage`. */
  static getErrorMessage: typeof Fail.formatErrorMessage = Fail.formatErrorMessage
  /** Picks the lines of a long output that an error message shows. The same as `Fail.formatErrorDetails`. */
  static getErrorDetails: typeof Fail.formatErrorDetails = Fail.formatErrorDetails
  /** What an exit code usually means, such as `'Command not found'` for 127. The same as `Fail.getExitCodeInfo`. */
  static getExitCodeInfo: typeof Fail.getExitCodeInfo = Fail.getExitCodeInfo

  /** Makes a failed output with no text and no exit code, whose `cause` is `error`. */
  static fromError(error: Error): ProcessOutput {
    const output = new ProcessOutput()
    resultOf(output).error = error
    return output
  }

  /** How the command ended. For a failure, it has the stderr, the place in the script and the exit code or error. */
  override get message(): string {
    const texts = textsOf(this)
    texts.message ??= describe(resultOf(this))
    return texts.message
  }

  override set message(text: string) {
    textsOf(this).message = text
  }

  /** The error that kept the command from running or that aborted it, and otherwise `null`. */
  override get cause(): Error | null {
    const { thrown, error } = resultOf(this)
    return thrown ? (thrown.value as Error) : error
  }

  /** What the command wrote to stdout, as UTF-8 text. It is not trimmed. Throws if the stream outgrew `maxBuffer`. */
  get stdout(): string {
    return textOf(this, 'stdout')
  }

  /** What the command wrote to stderr, as UTF-8 text. It is not trimmed. Throws if the stream outgrew `maxBuffer`. */
  get stderr(): string {
    return textOf(this, 'stderr')
  }

  /** stdout and stderr together, in the order of arrival. */
  get stdall(): string {
    return textOf(this, 'stdall')
  }

  /**
   * The exit code, or `null` if a signal or an error in the script ended the command. If the system could not start the
   * command, it is a negative `errno`, such as -2 for a missing `cwd`.
   */
  get exitCode(): number | null {
    return resultOf(this).code
  }

  /** The signal that ended the command, or `null`. */
  get signal(): NodeJS.Signals | null {
    return resultOf(this).signal
  }

  /** How long the command ran, in milliseconds. */
  get duration(): number {
    return resultOf(this).duration
  }

  /**
   * Whether the command succeeded: it exited with 0, or it ended only because the readers of its pipe had gone. A
   * command that timed out or was aborted has failed.
   */
  get ok(): boolean {
    return succeeded(resultOf(this))
  }

  get [Symbol.toStringTag](): string {
    return 'ProcessOutput'
  }

  /** Parses stdout as JSON. If stdout is blank, stderr is parsed instead. */
  // biome-ignore lint/suspicious/noExplicitAny: zx's public type
  json<T = any>(): T {
    return JSON.parse(this.stdout.trim() ? this.stdout : this.stdall)
  }

  /** The exact bytes of stdout and stderr together. */
  buffer(): Buffer {
    return bytesOf(this, 'stdall')
  }

  /** The bytes of `buffer()` as a Blob of the given type, by default `text/plain`. */
  blob(type = 'text/plain'): Blob {
    if (!globalThis.Blob) throw new Fail('Blob is not supported in this environment. Provide a polyfill')
    return new Blob([this.buffer() as Buffer<ArrayBuffer>], { type })
  }

  /** stdout and stderr together, as text in the given encoding, by default UTF-8. It is not trimmed. */
  text(encoding: BufferEncoding = 'utf8'): string {
    return encoding === 'utf8' ? this.stdall : toText(this.buffer(), "The command's output", encoding)
  }

  /** The lines of stdout and stderr together. `delimiter` replaces the option of that name. */
  lines(delimiter?: string | RegExp): string[] {
    return splitLines(this.stdall, delimiter ?? resultOf(this).delimiter ?? currentSettings().delimiter)
  }

  /** stdout and stderr together, not trimmed. */
  override toString(): string {
    return this.stdall
  }

  /** stdout and stderr together, trimmed. */
  override valueOf(): string {
    return compat('keepsOutputUntrimmed') ? this.stdall : this.stdall.trim()
  }

  /** In a plain template string or a comparison with `==`, an output is its trimmed text, as from `valueOf()`. */
  [Symbol.toPrimitive](): string {
    return this.valueOf()
  }

  /** Iterates over `lines()`. */
  [Symbol.iterator](delimiter?: string | RegExp): Iterator<string> {
    return this.lines(delimiter).values()
  }

  [Symbol.for('nodejs.util.inspect.custom')](
    _depth?: number,
    options?: { showOutput?(output: ProcessOutput): string },
  ): string {
    if (options?.showOutput) return options.showOutput(this)
    if (resultOf(this).isSkipped) return 'ProcessOutput { skipped by the dry run }'
    const chalk = vendor('chalk').default
    const meaning = Fail.getExitCodeInfo(this.exitCode)
    const fields = [
      `stdout: ${chalk.green(inspect(excerpt(resultOf(this), 'stdout')))}`,
      `stderr: ${chalk.red(inspect(excerpt(resultOf(this), 'stderr')))}`,
      `signal: ${inspect(this.signal)}`,
      `exitCode: ${chalk[this.ok ? 'green' : 'red'](this.exitCode)}${meaning ? chalk.grey(` (${meaning})`) : ''}`,
      `duration: ${this.duration}`,
    ]
    return `ProcessOutput {\n  ${fields.join(',\n  ')}\n}`
  }
}

/** Like pipefail: a stage reports the exit code of the earlier stage that failed. */
export function withUpstreamFailure(result: Result, reason: unknown): Result {
  const own = { ...result, lostReaders: false }
  if (!(reason instanceof ProcessOutput)) return { ...own, code: null, signal: null, error: toError(reason) }
  const failedStage = resultOf(reason)
  const { code, signal, error, thrown, timedOutAfter } = failedStage
  return { ...own, code, signal, error, thrown, timedOutAfter, failedStage }
}
