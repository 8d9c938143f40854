import { inspect } from 'node:util'
import { vendor } from '../../../vendor/index.ts'
import { withStackLimit } from '../../support/call-site.ts'
import { compat } from '../../support/compat.ts'
import { toError } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { splitLines } from '../../support/lines.ts'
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

/** An output for a command. Its message names the script's line, so a trace of zx's insides would add nothing. */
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
  texts[channel] ??= bytesOf(output, channel).toString()
  return texts[channel]
}

/** What a command left behind. It is also the error that a failed command throws. */
export class ProcessOutput extends Error {
  constructor(result: Result)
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

  static getExitMessage: typeof Fail.formatExitMessage = Fail.formatExitMessage
  static getErrorMessage: typeof Fail.formatErrorMessage = Fail.formatErrorMessage
  static getErrorDetails: typeof Fail.formatErrorDetails = Fail.formatErrorDetails
  static getExitCodeInfo: typeof Fail.getExitCodeInfo = Fail.getExitCodeInfo

  /** The output of a command that `error` kept from running. */
  static fromError(error: Error): ProcessOutput {
    const output = new ProcessOutput()
    resultOf(output).error = error
    return output
  }

  override get message(): string {
    const texts = textsOf(this)
    texts.message ??= describe(resultOf(this))
    return texts.message
  }

  override set message(text: string) {
    textsOf(this).message = text
  }

  /** The error that kept the command from running or that aborted it. */
  override get cause(): Error | null {
    const { thrown, error } = resultOf(this)
    return thrown ? (thrown.value as Error) : error
  }

  get stdout(): string {
    return textOf(this, 'stdout')
  }

  get stderr(): string {
    return textOf(this, 'stderr')
  }

  /** stdout and stderr together, in the order of arrival. */
  get stdall(): string {
    return textOf(this, 'stdall')
  }

  get exitCode(): number | null {
    return resultOf(this).code
  }

  get signal(): NodeJS.Signals | null {
    return resultOf(this).signal
  }

  /** In milliseconds. */
  get duration(): number {
    return resultOf(this).duration
  }

  /** Whether the command succeeded. */
  get ok(): boolean {
    return succeeded(resultOf(this))
  }

  get [Symbol.toStringTag](): string {
    return 'ProcessOutput'
  }

  /** Parses stdout, or stderr if the command printed nothing else. */
  // biome-ignore lint/suspicious/noExplicitAny: zx's public type
  json<T = any>(): T {
    return JSON.parse(this.stdout.trim() ? this.stdout : this.stdall)
  }

  /** The exact bytes of stdout and stderr together. */
  buffer(): Buffer {
    return bytesOf(this, 'stdall')
  }

  /** `buffer()` as a Blob. */
  blob(type = 'text/plain'): Blob {
    if (!globalThis.Blob) throw new Fail('Blob is not supported in this environment. Provide a polyfill')
    return new Blob([this.buffer() as Buffer<ArrayBuffer>], { type })
  }

  /** stdout and stderr together, in the given encoding. */
  text(encoding: BufferEncoding = 'utf8'): string {
    return encoding === 'utf8' ? this.stdall : this.buffer().toString(encoding)
  }

  /** The lines of stdout and stderr together. */
  lines(delimiter?: string | RegExp): string[] {
    return splitLines(this.stdall, delimiter ?? resultOf(this).delimiter ?? currentSettings().delimiter)
  }

  override toString(): string {
    return this.stdall
  }

  /** The text without the white space around it. */
  override valueOf(): string {
    return compat('keepsOutputUntrimmed') ? this.stdall : this.stdall.trim()
  }

  [Symbol.toPrimitive](): string {
    return this.valueOf()
  }

  [Symbol.iterator](delimiter?: string | RegExp): Iterator<string> {
    return this.lines(delimiter).values()
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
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
