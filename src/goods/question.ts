import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { Fail } from '../support/fail.ts'
import { interruptCommands } from '../system/signals.ts'
import { inTurn, readLine } from './read-line.ts'

export interface QuestionOptions {
  /** Answers that Tab completes. */
  choices?: string[]
  /** Does not show what is typed. */
  hidden?: boolean
  input?: NodeJS.ReadStream
  output?: NodeJS.WriteStream
}

const INTERRUPTED = 130

function askTerminal(
  query: string,
  { choices, hidden, input, output }: Required<QuestionOptions>,
): Promise<string | undefined> {
  const completer = (line: string): [string[], string] => {
    const matches = choices.filter((choice) => choice.startsWith(line))
    return [matches.length > 0 ? matches : choices, line]
  }
  const screen = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : output
  const editor = createInterface({ input, output: screen, terminal: true, completer })
  // Only now that echo is off: a quick answer would show otherwise.
  if (hidden) output.write(query)
  return new Promise((resolve) => {
    let answer: string | undefined
    editor.on('close', () => {
      if (hidden || answer === undefined) output.write('\n')
      resolve(answer)
    })
    editor.on('SIGINT', () => {
      editor.close()
      interruptCommands('SIGINT', { isFromTerminal: false })
      process.exit(INTERRUPTED)
    })
    editor.question(query, (line) => {
      answer = line
      editor.close()
    })
  })
}

/** Asks a question and reads one line. Piped answers are taken in turn; the end of input is an error. */
export async function question(query = '', options: QuestionOptions = {}): Promise<string> {
  const { choices = [], hidden = false, input = process.stdin, output = process.stdout } = options
  const answer = await inTurn(input, () => {
    if (input.isTTY && (output.isTTY || hidden)) return askTerminal(query, { choices, hidden, input, output })
    output.write(query)
    return readLine(input)
  })
  if (answer === undefined) throw new Fail(`The input ended before an answer to ${JSON.stringify(query)}`)
  return answer
}
