import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { stoppable } from '../../ending/checkpoint.ts'
import { ending } from '../../ending/ending.ts'
import { readProcLink } from '../../os/process-table.ts'
import { holdSignals, runningProcesses } from '../../signals/signals.ts'
import { setTimeout } from '../../support/clock.ts'
import { Fail } from '../../support/fail.ts'
import { inTurn, readLine } from '../../support/read-line.ts'
import { type Keyboard, keyboardOf } from '../../terminal/keyboard.ts'
import { withQuestionOpen } from '../../terminal/screen.ts'
import { mask } from '../../terminal/secrets/mask.ts'
import { coloursFor, visible } from '../../terminal/visible.ts'
import { isAnyReading } from '../../terminal/waiting.ts'
import { print } from '../../terminal/writer.ts'
import { type QuestionStreams, questionStreams } from './question-streams.ts'

export interface QuestionOptions {
  /** Answers that Tab completes on a terminal. Any other answer is accepted too. */
  choices?: string[]
  /** Does not show what is typed. */
  hidden?: boolean
  /** Where the answer is read from: by default the script's stdin. */
  input?: NodeJS.ReadStream
  /** Where the question is printed: by default the script's stdout. */
  output?: NodeJS.WriteStream
}

const BUSY_CHECK_MILLISECONDS = 50

/**
 * In raw mode, Ctrl-C arrives as a key and sends no SIGINT, so this does what the signal would. The question stays
 * open if the script has a SIGINT handler that does not exit, or if it is asked in a shield or a deferred callback.
 */
export function actOnCtrlC(
  keyboard: Keyboard,
  output: NodeJS.WriteStream,
  { isOpen, redraw }: { isOpen(): boolean; redraw(): void },
): void {
  keyboard.detach()
  if (process.listenerCount('SIGINT') === 0) ending.hear('SIGINT', { groupHasIt: false, ctrlC: 'key' })
  else {
    output.write('^C\n')
    process.emit('SIGINT', 'SIGINT')
  }
  if (!isOpen()) return
  keyboard.attach()
  redraw()
}

type Asking = Required<QuestionOptions> & { signal: AbortSignal }

function askTerminal(query: string, { choices, hidden, input, output, signal }: Asking): Promise<string | undefined> {
  const completer = (line: string): [string[], string] => {
    const matches = choices.filter((choice) => choice.startsWith(line))
    return [matches.length > 0 ? matches : choices, line]
  }
  const screen = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : output
  const keyboard = keyboardOf(input)
  const editor = createInterface({ input: keyboard.input, output: screen, terminal: true, completer })
  const redraw = (): void => void (hidden ? output.write(query) : editor.prompt(true))
  // A signal that ends the script must not leave the terminal in raw mode.
  const release = holdSignals()
  signal.addEventListener('abort', () => editor.close())
  keyboard.allowSuspend(editor, redraw)
  keyboard.attach()
  // Print only after attach() has turned the terminal's echo off. Otherwise an answer that is typed at once would show.
  if (hidden) output.write(query)
  return new Promise((resolve) => {
    let answer: string | undefined
    let isOpen = true
    editor.on('close', () => {
      isOpen = false
      keyboard.detach()
      if (hidden || answer === undefined) output.write('\n')
      release(() => resolve(answer))
    })
    editor.on('SIGINT', () => actOnCtrlC(keyboard, output, { isOpen: () => isOpen, redraw }))
    editor.question(query, (line) => {
      answer = line
      editor.close()
    })
  })
}

function askLine(text: string, options: Asking): Promise<string | undefined> {
  const { input, output, hidden } = options
  const query = typeof text === 'string' ? mask(text) : text
  if (input.isTTY && (output.isTTY || hidden)) return askTerminal(query, options)
  output.write(query)
  return readLine(input, options.signal)
}

/**
 * Reads a line and returns `parse(line)`, or `undefined` at the end of input. If `parse` throws and the input is a
 * terminal, this prints the error and asks again.
 */
export async function askUntilValid<T>(
  query: string,
  streams: QuestionStreams & { signal: AbortSignal },
  parse: (line: string) => T,
): Promise<T | undefined> {
  for (;;) {
    const line = await askLine(visible(query, coloursFor(streams.output)), { ...streams, choices: [], hidden: false })
    if (line === undefined) return undefined
    try {
      return parse(line.trim())
    } catch (error) {
      if (!streams.input.isTTY) throw error
      print(streams.output, `${visible((error as Error).message)}\n`)
    }
  }
}

/**
 * Runs `ask` when no other question or command is reading `input`. `ask` resolves with `undefined` at the end of input,
 * and this function then rejects. It must close its question when `signal` is aborted.
 */
export async function askInTurn<T>(
  query: string,
  input: NodeJS.ReadStream,
  ask: (signal: AbortSignal) => Promise<T | undefined>,
): Promise<T> {
  const controller = new AbortController()
  const { signal } = controller
  const askNow = async (): Promise<T | undefined> => (signal.aborted ? undefined : ask(signal))
  const askWhenFree = async (): Promise<T | undefined> => {
    // A command that is reading the terminal asked first, and would take the keys.
    while (!signal.aborted && isAnyReading(runningProcesses(), readProcLink('self/fd/0')))
      await new Promise((resolve) => setTimeout(resolve, BUSY_CHECK_MILLISECONDS))
    return askNow()
  }
  const answer = await stoppable<T | undefined>('question', (resolve, reject) => {
    inTurn(input, () => (input.isTTY ? withQuestionOpen(askWhenFree) : askNow())).then(resolve, reject)
    return () => controller.abort()
  })
  if (answer === undefined) throw new Fail(`The input ended before an answer to ${JSON.stringify(query)}`)
  return answer
}

/**
 * Prints a question, and resolves with the next line of input. If stdin is a pipe, each question takes one line from
 * it. Rejects at the end of input.
 *
 * @example const name = await question('Which branch? ', { choices: ['main', 'next'] })
 */
export async function question(query = '', options: QuestionOptions = {}): Promise<string> {
  const usual = options.input ? { input: options.input, output: process.stdout } : questionStreams()
  const { choices = [], hidden = false, input = usual.input, output = usual.output } = options
  return await askInTurn(query, input, (signal) => askLine(query, { choices, hidden, input, output, signal }))
}
