import { openSync } from 'node:fs'
import { ReadStream, WriteStream } from 'node:tty'
import { wasStdinTheScript } from '../../stdin/lending.ts'

export interface QuestionStreams {
  input: NodeJS.ReadStream
  output: NodeJS.WriteStream
}

let controlling: QuestionStreams | undefined

function openControllingTerminal(): QuestionStreams | undefined {
  const [inputPath, outputPath] =
    process.platform === 'win32' ? ['//./CONIN$', '//./CONOUT$'] : ['/dev/tty', '/dev/tty']
  try {
    const input = new ReadStream(openSync(inputPath, 'r+'))
    return { input, output: process.stdout.isTTY ? process.stdout : new WriteStream(openSync(outputPath, 'r+')) }
  } catch {
    return undefined
  }
}

/** Where questions are asked: on stdin and stdout or, if the script itself came from stdin, on its terminal. */
export function questionStreams(): QuestionStreams {
  if (wasStdinTheScript()) controlling ??= openControllingTerminal()
  return controlling ?? { input: process.stdin, output: process.stdout }
}
