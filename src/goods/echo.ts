import { ProcessPromise } from '../process/api/process-promise.ts'
import { ProcessOutput } from '../process/output/process-output.ts'
import { currentSettings } from '../process/settings/context.ts'
import { warnOnce } from '../process/settings/log.ts'
import { isTemplate } from '../shell/template.ts'
import { explainBadEscape } from '../support/bad-escape.ts'
import { captureCallSite } from '../support/call-site.ts'
import { Fail } from '../support/fail.ts'

function show(value: unknown): string {
  if (value instanceof ProcessPromise && !currentSettings().quiet)
    warnOnce('echo was given a command that has not been awaited. Write echo(await $`...`).', captureCallSite()())
  return value instanceof ProcessOutput ? value.toString().trimEnd() : String(value)
}

/** Prints its arguments, or a template, on one line. A command's output loses its trailing white space. */
export function echo(...args: unknown[]): void
export function echo(first?: unknown, ...rest: unknown[]): void {
  const badEscape = isTemplate(first) && explainBadEscape(first)
  if (badEscape) throw new Fail(badEscape)
  if (isTemplate(first))
    console.log(first.map((piece, at) => piece + (at < rest.length ? show(rest[at]) : '')).join(''))
  else console.log([first, ...rest].map(show).join(' '))
}
