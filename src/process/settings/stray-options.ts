import { captureCallSite } from '../../support/call-site.ts'
import { warnOnce } from './log.ts'

/**
 * Warns of options that a call would ignore, such as a misspelt `limit`. It is no error, since a script may pass an
 * object that serves other uses too.
 */
export function warnOfStrayOptions(call: string, options: object | undefined, known: string[], advice = ''): void {
  const stray = Object.entries(options ?? {}).flatMap(([name, value]) =>
    value === undefined || known.includes(name) ? [] : name,
  )
  if (stray.length === 0) return
  const taken = known.length > 0 ? `It takes ${known.join(', ')}.` : 'It takes none.'
  warnOnce(`${call} ignores the option ${stray.join(', ')}. ${taken} ${advice}`.trimEnd(), captureCallSite()())
}
