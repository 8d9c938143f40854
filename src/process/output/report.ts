// Describes a failure that nothing has caught: what failed and where, in a bounded text, with no frame of zx's or Node's.

import { inspect } from 'node:util'
import { notesOn } from '../../ending/failure-notes.ts'
import { isInternalFrame, withoutFalseName } from '../../support/call-site.ts'
import { codeOf, UserError } from '../../support/errors.ts'
import { Fail } from '../../support/fail.ts'
import { headOf } from '../../support/shorten.ts'
import { mask } from '../../terminal/secrets/mask.ts'
import { visible } from '../../terminal/visible.ts'
import { ProcessOutput, resultOf } from './process-output.ts'
import type { Result } from './result.ts'
import { describe as describeResult } from './result.ts'

const COMMAND = { lines: 20, characters: 2000 }
const MESSAGE = { lines: 200, characters: 10_000 }
const MOST_ERRORS = 10
const DEEPEST = 5
const NOT_FOUND = /^(ERR_)?MODULE_NOT_FOUND$/

/** In the log, a report leaves out the stderr that has been shown. An annotation is read alone. */
type Setting = 'in the log' | 'alone'

const indented = (text: string): string => text.replace(/^(?=.)/gm, '  ')
const fact = (name: string, value: string | undefined): string => (value ? `\n    ${name}: ${value}` : '')

export function failedResultOf(output: ProcessOutput): Result {
  let result = resultOf(output)
  while (result.failedStage) result = result.failedStage
  return result
}

function describeCommand(output: ProcessOutput, setting: Setting): string {
  const result = failedResultOf(output)
  // If the script has replaced `output.message`, its message is used.
  const message = output.message === describeResult(result) ? describeResult(result, setting) : output.message
  const command = headOf(visible(result.command ?? '').trim(), COMMAND)
  return `Error: ${headOf(message, MESSAGE)}${fact('command', command)}${fact('host', result.host)}`
}

function describeThrown(error: unknown, setting: Setting): string {
  if (typeof error === 'string') return headOf(mask(error), MESSAGE)
  if (error instanceof UserError) return `${error.program}: ${error.message}`
  if (error instanceof Error && NOT_FOUND.test(`${codeOf(error)}`)) return `zx: ${error.message}`
  const showOutput = (output: ProcessOutput): string =>
    output.ok ? '[ProcessOutput]' : describeCommand(output, setting)
  const inspected = inspect(error, { showOutput } as object)
  const text = error instanceof Fail ? inspected.replace(/^Fail( \[Error\])?:/, 'Error:') : inspected
  // `inspect` puts the `{` that opens the error's properties after the last frame. Keep it when that frame is dropped.
  const own = mask(text).replace(/\n +at .*?(?=(?: \{|,)?$)/gm, (frame) =>
    isInternalFrame(frame) ? '' : withoutFalseName(frame),
  )
  const frames = own.search(/\n +at /)
  return frames < 0 ? headOf(own, MESSAGE) : headOf(own.slice(0, frames), MESSAGE) + headOf(own.slice(frames), MESSAGE)
}

/** Whether the error is, or comes from, one that `inspect` would show badly. */
function needsOwnReport(error: unknown, depth: number): boolean {
  if (error instanceof ProcessOutput || error instanceof AggregateError || notesOn(error).task) return true
  return error instanceof Error && depth < DEEPEST && needsOwnReport(error.cause, depth + 1)
}

/** A copy of an error for `inspect`, without the members that are described apart. */
function without(error: Error, ...names: string[]): Error {
  const members = Object.entries(Object.getOwnPropertyDescriptors(error)).filter(([name]) => !names.includes(name))
  const fixed = (['stack', 'name', 'message'] as const).map((name) => [name, { value: error[name] }])
  return Object.create(
    ([Fail, AggregateError].find((type) => error instanceof type) ?? Error).prototype,
    Object.fromEntries([...members, ...fixed]),
  )
}

/** The errors that an error holds, each with the words that lead to it. */
function innerOf(error: unknown, depth: number): [lead: string, error: unknown][] {
  if (!(error instanceof Error) || error instanceof ProcessOutput || depth >= DEEPEST) return []
  if (error instanceof AggregateError && Array.isArray(error.errors)) return error.errors.map((each) => ['', each])
  // A block of `await using` has failed, and so has the disposal at its end.
  if (error.name === 'SuppressedError')
    return [
      ['', Reflect.get(error, 'suppressed')],
      ['and then ', Reflect.get(error, 'error')],
    ]
  return error.cause !== undefined && needsOwnReport(error.cause, depth) ? [['caused by ', error.cause]] : []
}

function describeAt(error: unknown, setting: Setting, depth: number): string {
  const inner = innerOf(error, depth)
  const notes = notesOn(error)
  const task = (error instanceof ProcessOutput && failedResultOf(error).task) || notes.task
  const own =
    error instanceof ProcessOutput
      ? describeCommand(error, setting)
      : describeThrown(
          inner.length > 0 ? without(error as Error, 'cause', 'errors', 'error', 'suppressed') : error,
          setting,
        )
  // Deeper lists get less room, so that the whole stays bounded.
  const shown = inner.slice(0, Math.max(2, MOST_ERRORS >> (2 * depth)))
  return [
    own.replace(/^\[(.*)\]$/s, (whole, text) => (error instanceof Error ? text : whole)) +
      fact('in', task?.place.join(' > ')),
    ...shown.map(([lead, each]) => indented(lead + describeAt(each, setting, depth + 1))),
    ...(inner.length > shown.length ? [`  ... and ${inner.length - shown.length} more`] : []),
    ...notes.summaries.slice(-DEEPEST).map((summary) => summary()),
  ].join('\n')
}

export function describeFailure(error: unknown, setting: Setting = 'in the log'): string {
  return mask(describeAt(error, setting, 0))
}
