// Prints zx's messages and commands' output while a script runs, with secrets masked and labels added. Spinners and
// prompts are kept out of the way by screen.ts, which wraps the streams themselves.

import { inspect } from 'node:util'
import { vendor } from '../../vendor/index.ts'
import { host } from '../ending/ending.ts'
import { isInActions, workflowCommand } from '../support/actions.ts'
import { guardOutputNow } from './output.ts'
import { isMidLine } from './screen.ts'
import { mask, maskBytes } from './secrets/mask.ts'

export interface Output {
  write(chunk: string | Buffer): unknown
  isTTY?: boolean
}

/** GitHub Actions obeys a workflow command only at the start of a line, so such a line gets no label. */
const isForActions = (line: string): boolean => /^\s*::/.test(line) && isInActions()

function withLabels(chunk: string | Buffer, labels: readonly string[], { isTTY }: Output): Buffer {
  const plain = mask(labels.map((label) => `[${label}] `).join(''))
  const prefix = Buffer.from(isTTY ? vendor('chalk').default.cyan(plain) : plain).toString('latin1')
  const lines = Buffer.from(chunk).toString('latin1')
  return Buffer.from(
    lines.replace(/[^\n]+\n?|\n/g, (line) => (isForActions(line) ? line : prefix + line)),
    'latin1',
  )
}

/** With `labels`, the chunk must be whole lines. */
export function print(output: Output, chunk: string | Buffer, labels: readonly string[] = []): void {
  const masked = typeof chunk === 'string' ? mask(chunk) : Buffer.isBuffer(chunk) ? maskBytes(chunk) : chunk
  output.write(labels.length > 0 && masked.length > 0 ? withLabels(masked, labels, output) : masked)
}

/** Gives GitHub Actions a command, on a line of its own. The message is not masked. */
export function tellActions(...command: Parameters<typeof workflowCommand>): void {
  process.stderr.write((isMidLine(process.stderr) ? '\n' : '') + workflowCommand(...command))
}

/** Prints a line on stderr, for a script that is ending. It is dropped if it cannot be written. */
export function printLast(text: string): void {
  guardOutputNow()
  print(process.stderr, `${process.stderr.isTTY && isMidLine(process.stderr) ? '\n' : ''}${text}\n`)
}

host.say = (message) => printLast(`zx: ${message}`)
host.report = (error) => printLast(inspect(error))
