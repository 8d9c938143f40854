// Prints zx's messages and commands' output while a script runs, with secrets masked and labels added. Spinners and
// prompts are kept out of the way by screen.ts, which wraps the streams themselves.

import { vendor } from '../../vendor/index.ts'
import { host } from '../ending/ending.ts'
import { isInActions, workflowCommand } from '../support/actions.ts'
import { guardOutputNow } from './output.ts'
import { isMidLine } from './screen.ts'
import { mask, maskBytes } from './secrets/mask.ts'
import { coloursFor, visible } from './visible.ts'

export interface Output {
  write(chunk: string | Buffer): unknown
  isTTY?: boolean
}

/** GitHub Actions obeys a workflow command only at the start of a line, so such a line gets no label. */
const isForActions = (line: string): boolean => /^\s*::/.test(line) && isInActions()

/** The outputs whose last labelled text was progress, which ends in a carriage return. */
const inProgress = new WeakSet<Output>()

function withLabels(chunk: string | Buffer, labels: readonly string[], output: Output): Buffer {
  const plain = mask(labels.map((label) => `[${label}] `).join(''))
  const prefix = Buffer.from(output.isTTY ? vendor('chalk').default.cyan(plain) : plain).toString('latin1')
  const label = (line: string): string => {
    const followsProgress = inProgress.delete(output)
    if (line.endsWith('\r')) inProgress.add(output)
    if (line === '\r' || (followsProgress && line === '\n') || isForActions(line)) return line
    // The progress may be longer than this line, and another item's.
    return (followsProgress && output.isTTY ? '\x1b[K' : '') + prefix + line
  }
  return Buffer.from(
    Buffer.from(chunk)
      .toString('latin1')
      .replace(/[^\r\n]*(?:\r?\n|\r)|[^\r\n]+/g, label),
    'latin1',
  )
}

/** With `labels`, the chunk must be whole lines, which may end in a carriage return. */
export function print(output: Output, chunk: string | Buffer, labels: readonly string[] = []): void {
  const masked = typeof chunk === 'string' ? mask(chunk) : Buffer.isBuffer(chunk) ? maskBytes(chunk) : chunk
  output.write(labels.length > 0 && masked.length > 0 ? withLabels(masked, labels, output) : masked)
}

/** Gives GitHub Actions a command, on a line of its own. The message is not masked. */
export function tellActions(...command: Parameters<typeof workflowCommand>): void {
  process.stderr.write((isMidLine(process.stderr) ? '\n' : '') + workflowCommand(...command))
}

let isInGroup = false

/** Folds what is printed from now on, in the log of GitHub Actions. */
export function openGroup(name: string): void {
  tellActions('group', name)
  isInGroup = true
}

export function closeGroup(): void {
  if (!isInGroup) return
  isInGroup = false
  tellActions('endgroup', '')
}

/** Prints a message on stderr, for a script that is ending. It is dropped if it cannot be written. */
export function printLast(text: string): void {
  guardOutputNow()
  closeGroup()
  print(process.stderr, `${isMidLine(process.stderr) ? '\n' : ''}${visible(text, coloursFor(process.stderr))}\n`)
}

host.say = (message) => printLast(`zx: ${message}`)
