// --secret, --dry-run, --read-only, --timings and --trace

import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { atClose } from '../ending/ending.ts'
import { secret } from '../goods/secret.ts'
import { replaceFile } from '../os/replace-file.ts'
import { recordTimeline, type Span } from '../process/output/timeline.ts'
import { startDryRun } from '../process/settings/dry-run.ts'
import { catchSignals } from '../signals/signals.ts'
import { advice, settingName } from '../support/advice.ts'
import { now } from '../support/clock.ts'
import { codeOf, UserError } from '../support/errors.ts'
import { isSameFile } from '../support/same-file.ts'
import { reasonOf } from '../support/text-file.ts'
import { print } from '../terminal/writer.ts'
import type { FlagValues } from './flags.ts'
import { type EndedSpan, formatTimings } from './timings.ts'
import { formatTrace } from './trace.ts'

const USUAL_COLUMNS = 100

function maskVariables(lists: string[]): void {
  for (const name of lists.flatMap((list) => list.split(','))) {
    const value = process.env[name.trim()]
    // Text that is not a variable name may be the secret itself, so this message does not repeat it.
    if (value === undefined && !/^\s*[A-Za-z_]\w*\s*$/.test(name))
      throw new UserError(`${settingName('secret')} takes the name of an environment variable, and not its value`)
    if (!value?.trim())
      throw new UserError(`--secret: the variable ${name} is ${value === undefined ? 'not set' : 'empty'}`)
    secret(value)
  }
}

function endAll(spans: readonly Span[]): EndedSpan[] {
  const end = now()
  return spans.map((span) => ({ end, failure: span.end === undefined ? 'unfinished' : undefined, ...span }))
}

function atEnd(write: () => void): void {
  catchSignals()
  atClose('timings', write)
}

/** A file may be writable and yet not replaceable: in a folder that is not, or mounted into a container by itself. */
function writeWhole(path: string, text: string): void {
  try {
    replaceFile(path, text)
  } catch (error) {
    if (!['EACCES', 'EPERM', 'EROFS', 'EBUSY'].includes(`${codeOf(error)}`)) throw error
    writeFileSync(path, text)
  }
}

function traceTo(given: string, script: string): void {
  const path = resolve(given)
  const problem = (reason: string): string => `${settingName('trace')}: cannot write ${given}: ${reason}`
  if (statSync(path, { throwIfNoEntry: false })?.isDirectory()) throw new UserError(problem('it is a directory'))
  if (isSameFile(path, script)) throw new UserError(problem('it is the script'))
  try {
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK)
  } catch (error) {
    throw new UserError(problem(reasonOf(error)))
  }
  const spans = recordTimeline()
  atEnd(() => {
    try {
      writeWhole(path, formatTrace(endAll(spans), basename(script)))
    } catch (error) {
      print(process.stderr, `zx: ${problem(reasonOf(error))}\n`)
      process.exitCode ||= 1
    }
  })
}

export function applyOperatingFlags(flags: FlagValues, script: string): void {
  if (flags['dry-run']) startDryRun()
  if (flags['read-only']) {
    // Whoever names programs that may run does not expect all the others to run too.
    if (!flags['dry-run'] && `${flags['read-only']}` !== process.env.ZX_READ_ONLY)
      throw new UserError(
        `${settingName('read-only')} is for a dry run. Add ${advice({ flag: '--dry-run', compiled: 'ZX_DRY_RUN=1' })}, or every command would run.`,
      )
    process.env.ZX_READ_ONLY = `${flags['read-only']}`
  }
  if (flags.secret) maskVariables(flags.secret)
  if (flags.trace !== undefined) traceTo(flags.trace, script)
  if (!flags.timings) return
  const spans = recordTimeline()
  atEnd(() => print(process.stderr, formatTimings(endAll(spans), now(), process.stderr.columns || USUAL_COLUMNS)))
}
