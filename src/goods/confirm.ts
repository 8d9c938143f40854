import { inspect } from 'node:util'
import { Fail } from '../support/fail.ts'
import { questionStreams } from '../system/terminal/question-streams.ts'
import { askInTurn, askUntilValid } from './question.ts'

export interface ConfirmOptions {
  /** What an empty line stands for. Without it, an empty line is a wrong answer. */
  default?: boolean
}

/**
 * Asks for yes or no. A terminal is asked again after a wrong answer. From a pipe, a wrong line or the end of input
 * is an error.
 *
 * @example if (await confirm('Deploy?', { default: false })) await $`./deploy`
 */
export async function confirm(text: string, options: ConfirmOptions = {}): Promise<boolean> {
  if (typeof text !== 'string') throw new Fail(`confirm() needs the text of a question, not ${inspect(text)}`)
  if (typeof options !== 'object' || !['boolean', 'undefined'].includes(typeof options?.default))
    throw new Fail(`confirm() takes { default: true } or { default: false }, not ${inspect(options)}`)
  const fallback = options?.default
  const hint = fallback === undefined ? 'y/n' : fallback ? 'Y/n' : 'y/N'
  const parse = (line: string): boolean => {
    if (line === '' && fallback !== undefined) return fallback
    if (/^(y|yes|n|no)$/i.test(line)) return /^y/i.test(line)
    throw new Fail(`Answer yes or no to ${JSON.stringify(text)}, not ${line ? JSON.stringify(line) : 'an empty line'}`)
  }
  const streams = questionStreams()
  return await askInTurn(text, streams.input, () => askUntilValid(`${text.trimEnd()} [${hint}] `, streams, parse))
}
