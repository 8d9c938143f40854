import { ProcessPromise } from '../process/api/process-promise.ts'
import { ProcessOutput } from '../process/output/process-output.ts'
import { currentSettings } from '../process/settings/context.ts'
import { warnOnce } from '../process/settings/log.ts'
import { skippedCommandOf } from '../process/settings/skipped.ts'
import { isTemplate } from '../shell/template.ts'
import { explainBadEscape } from '../support/bad-escape.ts'
import { captureCallSite } from '../support/call-site.ts'
import { Fail } from '../support/fail.ts'
import { print } from '../terminal/writer.ts'

function show(value: unknown): string {
  if (value instanceof ProcessPromise && !currentSettings().quiet)
    warnOnce('echo was given a command that has not been awaited. Write echo(await $`...`).', captureCallSite()())
  if (skippedCommandOf(value)) return ''
  return value instanceof ProcessOutput ? value.toString().trimEnd() : String(value)
}

/**
 * Prints its arguments with spaces between them, or a template, and then a newline. A command's output loses its
 * trailing white space, and secrets are masked.
 *
 * @example echo('Today is', await $`date`)
 * @example echo`Today is ${await $`date`}`
 */
export function echo(...args: unknown[]): void
export function echo(first?: unknown, ...rest: unknown[]): void {
  const badEscape = isTemplate(first) && explainBadEscape(first)
  if (badEscape) throw new Fail(badEscape)
  if (rest.length === 0 && skippedCommandOf(first)) return
  const text = isTemplate(first)
    ? first.map((piece, at) => piece + (at < rest.length ? show(rest[at]) : '')).join('')
    : [first, ...rest].map(show).join(' ')
  // This goes through console.log, because scripts replace that function to capture what they print.
  print({ write: (line) => console.log(line) }, text)
}
