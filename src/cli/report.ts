import { inspect } from 'node:util'
import { ProcessOutput, resultOf } from '../process/output/process-output.ts'
import { describe as describeResult } from '../process/output/result.ts'
import { locateSyntaxError } from '../script/syntax-error.ts'
import { isInternalFrame } from '../support/call-site.ts'
import { UserError } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'

const LONGEST_COMMAND = 2000
const NOT_FOUND = /^(ERR_)?MODULE_NOT_FOUND$/

function describeCommandFailure(output: ProcessOutput): string {
  let result = resultOf(output)
  while (result.failedStage) result = result.failedStage
  const { command = '' } = result
  const shown = command.length > LONGEST_COMMAND ? `${command.slice(0, LONGEST_COMMAND)}...` : command
  // The script may have put a message of its own in its place.
  const message =
    output.message === describeResult(result) ? describeResult(result, { isReport: true }) : output.message
  return `Error: ${message}${shown && `\n    command: ${shown.trim()}`}`
}

/** An error in words, without the frames of zx and Node. */
export function describeFailure(error: unknown): string {
  if (error instanceof ProcessOutput) return describeCommandFailure(error)
  if (typeof error === 'string') return error
  if (!(error instanceof Error)) return inspect(error)
  if (error instanceof UserError || NOT_FOUND.test(`${Reflect.get(error, 'code')}`)) return `zx: ${error.message}`
  const located = error instanceof SyntaxError && locateSyntaxError(error)
  if (located) return `zx: ${located}`
  // A dropped frame may carry the brace that opens the error's properties.
  const text = error instanceof Fail ? inspect(error).replace(/^Fail( \[Error\])?:/, 'Error:') : inspect(error)
  return text.replace(/\n\s+at .*?(?=(?: \{|,)?$)/gm, (frame) => (isInternalFrame(frame) ? '' : frame))
}

/** Prints an error that nothing caught, without the frames of zx and Node, and makes the exit code 1. */
export function reportFailure(error: unknown): void {
  process.exitCode = 1
  process.stderr.write(`${describeFailure(error)}\n`)
}

/** Words the errors that would end the process. A handler of the script's own still decides. */
export function reportUncaught(): void {
  process.on('uncaughtExceptionMonitor', (error) => {
    if (process.listenerCount('uncaughtException') > 0 || process.hasUncaughtExceptionCaptureCallback()) return
    reportFailure(error)
    process.exit()
  })
}

/** Waits for the main module. If the process runs out of work first, a top-level `await` can never settle. */
export async function awaitMain(main: Promise<unknown>): Promise<void> {
  let isStuck = false
  const setStuck = (value: boolean): void => {
    isStuck = value
  }
  const onIdle = (): void => {
    // The script's own listener may give it more to do: at once, or in another turn of the loop.
    queueMicrotask(() => process.nextTick(setStuck, true))
    setImmediate(setStuck, false).unref()
  }
  const onExit = (): void => {
    if (!isStuck || process.exitCode !== undefined) return
    process.stderr.write('zx: the script is waiting at a top-level await for something that can never happen\n')
    process.exitCode = 13
  }
  process.on('beforeExit', onIdle).on('exit', onExit)
  try {
    await main
  } finally {
    process.off('beforeExit', onIdle).off('exit', onExit)
  }
}
