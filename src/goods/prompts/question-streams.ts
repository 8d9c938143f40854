import { openSync } from 'node:fs'
import { ReadStream, WriteStream } from 'node:tty'
import { wasStdinTheScript } from '../../stdin/lending.ts'

export interface QuestionStreams {
  input: NodeJS.ReadStream
  output: NodeJS.WriteStream
}

const [INPUT_PATH, OUTPUT_PATH] =
  process.platform === 'win32' ? ['//./CONIN$', '//./CONOUT$'] : ['/dev/tty', '/dev/tty']

let terminalInput: NodeJS.ReadStream | undefined
let terminalOutput: NodeJS.WriteStream | undefined

function ifThereIsATerminal<Stream>(open: () => Stream): Stream | undefined {
  try {
    return open()
  } catch {
    return undefined
  }
}

/**
 * Where questions are asked: on stdin and stdout, as a rule. A script that came from stdin reads its terminal instead.
 * Someone who answers on a terminal sees the question there, even if stdout is captured.
 */
export function questionStreams(): QuestionStreams {
  if (wasStdinTheScript()) terminalInput ??= ifThereIsATerminal(() => new ReadStream(openSync(INPUT_PATH, 'r+')))
  const input = terminalInput ?? process.stdin
  if (!input.isTTY || process.stdout.isTTY) return { input, output: process.stdout }
  terminalOutput ??= process.stderr.isTTY
    ? process.stderr
    : ifThereIsATerminal(() => new WriteStream(openSync(OUTPUT_PATH, 'r+')))
  return { input, output: terminalOutput ?? process.stdout }
}
