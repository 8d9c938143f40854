import { inspect } from 'node:util'
import { Fail } from '../../support/fail.ts'
import { askInTurn, askUntilValid } from './question.ts'
import { questionStreams } from './question-streams.ts'

export interface ConfirmOptions {
  /** The answer that an empty line stands for. Without a default, an empty line is a wrong answer. */
  default?: boolean
}

/**
 * Asks for yes or no, and accepts `y`, `yes`, `n` and `no` in any letter case. On a terminal, it asks again after a
 * wrong answer. When stdin is a pipe, a wrong answer rejects. The end of input rejects in both cases.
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
  return await askInTurn(text, streams.input, (signal) =>
    askUntilValid(`${text.trimEnd()} [${hint}] `, { ...streams, signal }, parse),
  )
}
