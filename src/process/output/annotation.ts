// Turns the failure of a script into an error annotation of GitHub Actions.

import { realpathSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { isInActions } from '../../support/actions.ts'
import { parseSwitch } from '../../support/switches.ts'
import { visible } from '../../terminal/visible.ts'
import { tellActions } from '../../terminal/writer.ts'
import { ProcessOutput } from './process-output.ts'
import { describeFailure, failedResultOf } from './report.ts'

/** A frame of a stack trace, or the start of zx's report of a syntax error. */
const PLACE = /(?:^\s*at (?:async )?(?:.*? \()?|^zx: )((?:file:\/\/|\/|[A-Za-z]:\\|\\\\).*?):(\d+):(\d+)/gm
const LONGEST_MESSAGE = 4000

let hasAnnotated = false

function pathInWorkspace(file: string): string | undefined {
  try {
    const path = relative(
      realpathSync(process.env.GITHUB_WORKSPACE || '.'),
      realpathSync(file.startsWith('file:') ? fileURLToPath(file) : file),
    )
    const parts = path.split(sep)
    return isAbsolute(path) || parts[0] === '..' || parts.includes('node_modules') ? undefined : parts.join('/')
  } catch {
    return undefined
  }
}

/** The first place in a trace that is one of the repository's own files. */
function placeIn(trace: string): Record<string, string> {
  for (const [, path = '', line = '', col = ''] of trace.matchAll(PLACE)) {
    const file = pathInWorkspace(path)
    if (file) return { file, line, col }
  }
  return {}
}

/** The text of a failure's annotation, and the place in the repository that it goes on. */
export function annotationOf(error: unknown): { message: string; place: Record<string, string> } {
  const text = visible(describeFailure(error, 'alone'), 'drop').trim()
  const first = error instanceof AggregateError ? error.errors?.[0] : error
  // Take a command's place from its call site, since its output may hold a stack trace of its own.
  const from = first instanceof ProcessOutput ? failedResultOf(first).from : undefined
  const trace = from === undefined ? text : `at ${typeof from === 'string' ? from : from()}`
  const half = LONGEST_MESSAGE / 2
  return {
    message: text.length > LONGEST_MESSAGE ? `${text.slice(0, half)}\n...\n${text.slice(-half)}` : text,
    place: placeIn(trace),
  }
}

const isWanted = (): boolean => isInActions() && parseSwitch(process.env.ZX_ANNOTATIONS ?? '1') !== false

/** Under GitHub Actions, annotates a problem at `PATH:LINE:COLUMN`. */
export function annotateAt(message: string, place: string): void {
  if (isWanted()) tellActions('error', message, placeIn(`at ${place}`))
}

/** Under GitHub Actions, annotates the script's first failure. Later failures usually follow from the first. */
export function annotate(error: unknown): void {
  if (hasAnnotated || !isWanted()) return
  hasAnnotated = true
  const { message, place } = annotationOf(error)
  tellActions('error', message, place)
}
