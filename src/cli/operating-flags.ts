// --secret, --dry-run, --timings and --trace

import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs'
import { basename, dirname, resolve } from 'node:path'
import { atClose } from '../ending/ending.ts'
import { secret } from '../goods/secret.ts'
import { recordTimeline, type Span } from '../process/output/timeline.ts'
import { catchSignals } from '../signals/signals.ts'
import { now } from '../support/clock.ts'
import { UserError } from '../support/errors.ts'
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
      throw new UserError('--secret takes the name of an environment variable, and not its value')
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

function traceTo(given: string, script: string): void {
  const path = resolve(given)
  const problem = (reason: string): string => `--trace: cannot write ${given}: ${reason}`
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
      writeFileSync(path, formatTrace(endAll(spans), basename(script)))
    } catch (error) {
      print(process.stderr, `zx: ${problem(reasonOf(error))}\n`)
      process.exitCode ||= 1
    }
  })
}

export function applyOperatingFlags(flags: FlagValues, script: string): void {
  if (flags['dry-run']) {
    print(process.stderr, 'zx: dry run: commands are shown and skipped, but fs and fetch still act\n')
    // A forked child, or a zx that a readOnly command starts, must not run its commands either.
    process.env.ZX_DRY_RUN = '1'
  }
  if (flags.secret) maskVariables(flags.secret)
  if (flags.trace !== undefined) traceTo(flags.trace, script)
  if (!flags.timings) return
  const spans = recordTimeline()
  atEnd(() => print(process.stderr, formatTimings(endAll(spans), now(), process.stderr.columns || USUAL_COLUMNS)))
}
