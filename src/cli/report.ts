import { atExit, ending, host, watchProcess } from '../ending/ending.ts'
import { STUCK } from '../ending/machine.ts'
import { annotate } from '../process/output/annotation.ts'
import { ProcessOutput } from '../process/output/process-output.ts'
import { describeFailure } from '../process/output/report.ts'
import { locateSyntaxError } from '../script/syntax-error.ts'
import { UserError } from '../support/errors.ts'
import { printLast } from '../terminal/writer.ts'
import { modeHintFor, parserHint } from './mode-hints.ts'

let hasCommandFailed = false

/** Node's own error for a script that does not parse may lack the place. */
function withPlaceOfSyntaxError(error: unknown): unknown {
  const located = error instanceof SyntaxError && locateSyntaxError(error)
  return located ? new UserError(located) : error
}

function printFailure(thrown: unknown): void {
  const error = withPlaceOfSyntaxError(thrown)
  printLast(describeFailure(error) + modeHintFor(error))
  hasCommandFailed ||= error instanceof ProcessOutput
  annotate(error)
}

/** A parser of arguments ends the script by itself, so there may be no error to add its hint to. */
export function hintAtFailure(): void {
  atExit(() => {
    const hint = process.exitCode && !hasCommandFailed ? parserHint() : ''
    if (hint) printLast(hint)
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
