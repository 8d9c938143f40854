// Turns the failure of a script into an error annotation of GitHub Actions.
import { realpathSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'
import { fileURLToPath } from 'node:url'
import { stripVTControlCharacters } from 'node:util'
import { isInActions } from '../support/actions.ts'
import { parseSwitch } from '../support/switches.ts'
import { mask } from '../terminal/secrets/mask.ts'
import { tellActions } from '../terminal/writer.ts'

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

/** Under GitHub Actions, annotates the script's first failure. Later failures usually follow from the first. */
export function annotate(describe: () => { message: string; trace: string }): void {
  if (hasAnnotated || !isInActions() || parseSwitch(process.env.ZX_ANNOTATIONS ?? '1') === false) return
  hasAnnotated = true
  const { message, trace } = describe()
  const text = mask(stripVTControlCharacters(message)).trim()
  const shown = text.length > LONGEST_MESSAGE ? `...${text.slice(-LONGEST_MESSAGE)}` : text
  tellActions('error', shown, placeIn(stripVTControlCharacters(trace)))
}
