import { ProcessOutput } from '../process/output/process-output.ts'
import { isTemplate } from '../shell/template.ts'

function show(value: unknown): string {
  return value instanceof ProcessOutput ? value.toString().trimEnd() : String(value)
}

/** Prints its arguments, or a template, on one line. A command's output loses its trailing white space. */
export function echo(...args: unknown[]): void
export function echo(first?: unknown, ...rest: unknown[]): void {
  if (isTemplate(first))
    console.log(first.map((piece, at) => piece + (at < rest.length ? show(rest[at]) : '')).join(''))
  else console.log([first, ...rest].map(show).join(' '))
}
