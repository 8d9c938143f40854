import { inspect } from 'node:util'
import { ending, host, watchProcess } from '../ending/ending.ts'
import { STUCK } from '../ending/machine.ts'
import { ProcessOutput, resultOf } from '../process/output/process-output.ts'
import { describe as describeResult, excerpt, type Result } from '../process/output/result.ts'
import { locateSyntaxError } from '../script/syntax-error.ts'
import { isInternalFrame } from '../support/call-site.ts'
import { UserError } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { mask } from '../terminal/secrets/mask.ts'
import { printLast } from '../terminal/writer.ts'
import { annotate } from './annotation.ts'

const LONGEST_COMMAND = 2000
const MOST_ERRORS = 10
const NOT_FOUND = /^(ERR_)?MODULE_NOT_FOUND$/

function failedResultOf(output: ProcessOutput): Result {
  let result = resultOf(output)
  while (result.failedStage) result = result.failedStage
  return result
}

/**
 * Describes a failed command, without the stderr that was printed already. `standsAlone` keeps that stderr, for a
 * message that is read apart from the log.
 */
function describeCommandFailure(output: ProcessOutput, { standsAlone } = { standsAlone: false }): string {
  const result = failedResultOf(output)
  const command = mask(result.command ?? '')
  const shown = command.length > LONGEST_COMMAND ? `${command.slice(0, LONGEST_COMMAND)}...` : command
  // If the script has replaced `output.message`, its message is used.
  const message =
    !(standsAlone && excerpt(result, 'stderr')) && output.message === describeResult(result)
      ? describeResult(result, { isReport: true })
      : output.message
  return `Error: ${message}${shown && `\n    command: ${shown.trim()}`}`
}

function describeAggregate({ message, errors }: AggregateError): string {
  const each = errors.slice(0, MOST_ERRORS).map((error) => describeFailure(error).replace(/^/gm, '  '))
  const more = errors.length > MOST_ERRORS ? [`  ... and ${errors.length - MOST_ERRORS} more`] : []
  return [`AggregateError: ${message}`, ...each, ...more].join('\n')
}

/** Formats an error for the user, without the stack frames of zx and Node, and with secrets masked. */
export function describeFailure(error: unknown): string {
  return mask(describeUnmasked(error))
}

function describeUnmasked(error: unknown): string {
  if (error instanceof AggregateError && error.errors?.some?.((each) => each instanceof ProcessOutput))
    return describeAggregate(error)
  if (error instanceof ProcessOutput) return describeCommandFailure(error)
  if (typeof error === 'string') return error
  if (!(error instanceof Error)) return inspect(error)
  if (error instanceof UserError) return `${error.program}: ${error.message}`
  if (NOT_FOUND.test(`${Reflect.get(error, 'code')}`)) return `zx: ${error.message}`
  const located = error instanceof SyntaxError && locateSyntaxError(error)
  if (located) return `zx: ${located}`
  // `inspect` puts the `{` that opens the error's properties after the last frame. Keep it when that frame is dropped.
  const text = error instanceof Fail ? inspect(error).replace(/^Fail( \[Error\])?:/, 'Error:') : inspect(error)
  return text.replace(/\n\s+at .*?(?=(?: \{|,)?$)/gm, (frame) => (isInternalFrame(frame) ? '' : frame))
}

/** Prints an error that nothing caught, without the frames of zx and Node. */
function printFailure(error: unknown): void {
  const description = describeFailure(error)
  printLast(description)
  annotate(() => {
    if (!(error instanceof ProcessOutput)) return { message: description, trace: description }
    // Take the place from the call site, since the command's output may hold a stack trace of its own.
    const { from } = failedResultOf(error)
    return {
      message: describeCommandFailure(error, { standsAlone: true }),
      trace: `at ${typeof from === 'string' ? from : from()}`,
    }
  })
}

/** Prints an error, and makes the exit code 1. */
export function reportFailure(error: unknown): void {
  host.report = printFailure
  ending.reportFailure(error)
}

/** Makes an uncaught error end the script, reported in zx's format, unless the script has its own handler for it. */
export function reportUncaught(): void {
  host.report = printFailure
  watchProcess({ ownsAll: true })
}

/**
 * Waits for the main module, and reports its failure. If the event loop becomes empty first, the script is stuck at a
 * top-level `await`, which is reported with exit code 13.
 */
export async function awaitMain(main: Promise<unknown>): Promise<void> {
  host.report = printFailure
  let isStuck = false
  const setStuck = (value: boolean): void => {
    isStuck = value
  }
  const stuck = (): Error =>
    new UserError('the script is waiting at a top-level await for something that can never happen')
  const onIdle = (): void => {
    if (process.exitCode !== undefined || ending.state !== 'running') return
    // The callbacks are about to run, and must know of the failure.
    if (ending.duties.areOpen) ending.fail(stuck(), { exitCode: STUCK })
    // A 'beforeExit' listener of the script's may start more work. If the loop turns again, the script is not stuck.
    queueMicrotask(() => process.nextTick(setStuck, true))
    setImmediate(setStuck, false).unref()
  }
  const onExit = (): void => {
    if (!isStuck || process.exitCode !== undefined) return
    printFailure(stuck())
    process.exitCode = STUCK
  }
  process.prependListener('beforeExit', onIdle).on('exit', onExit)
  try {
    await main
    // From now on, commands that nothing awaits do not delay the callbacks.
    if (ending.duties.areOpen) setImmediate(() => ending.releaseBackground())
  } catch (error) {
    ending.fail(error, { mayLinger: true })
  } finally {
    process.off('beforeExit', onIdle).off('exit', onExit)
  }
}
