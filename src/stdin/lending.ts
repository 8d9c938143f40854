// The one place that decides what a command gets of the script's stdin.
import { isWorkerThread } from '../support/thread.ts'
import { isInBackground } from '../terminal/foreground.ts'
import { isQuestionOpen } from '../terminal/screen.ts'
import { StdinCopy } from './copy.ts'
import { hasScriptBegunReading, holdDescriptor, isScriptReading } from './script-stream.ts'
import { stdinKind } from './source.ts'

export interface StdinLoan {
  /** What to start the command with. */
  choice: 'inherit' | 'ignore' | 'pipe'
  /** What to write into its pipe. */
  copy?: StdinCopy
  holdsTerminal?: boolean
  /** Call it when the command has ended. */
  end(): void
}

export interface StdinRequest {
  /** The script has asked for 'inherit' itself. */
  isExplicit: boolean
  /** The command can be fed while it runs. */
  takesCopy: boolean
}

let mayReadLater = (): boolean => false
let hasHeldScript = false

/** Registers the function that predicts whether the script reads stdin. It is called only when the answer is needed. */
export function predictStdinUse(predict: () => boolean): void {
  mayReadLater = predict
}

/** Notes that the script itself came from stdin, which therefore has nothing more to give. */
export function markStdinAsScript(): void {
  hasHeldScript = true
}

export function wasStdinTheScript(): boolean {
  return hasHeldScript
}

export function lendStdin({ isExplicit, takesCopy }: StdinRequest): StdinLoan {
  // Only the main thread knows what the script reads.
  if (isWorkerThread() && !isExplicit) return { choice: 'ignore', end() {} }
  const kind = stdinKind()
  if (kind === 'terminal') {
    const isTaken = !isExplicit && (isQuestionOpen() || isScriptReading() || isInBackground())
    return isTaken ? { choice: 'ignore', end() {} } : { choice: 'inherit', holdsTerminal: true, end: holdDescriptor() }
  }
  const needsCopy =
    kind !== 'other' && takesCopy && !isWorkerThread() && !hasHeldScript && (hasScriptBegunReading() || mayReadLater())
  if (!needsCopy) return { choice: 'inherit', end: holdDescriptor() }
  const copy = new StdinCopy()
  return { choice: 'pipe', copy, end: () => copy.close() }
}
