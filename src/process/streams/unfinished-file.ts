// A stream such as gzip needs the event loop to pass on what it holds, and a script that is ending may give it no turn.
import { Duplex, finished, Transform } from 'node:stream'
import { atClose, host } from '../../ending/ending.ts'
import { holdSignals } from '../../signals/signals.ts'
import { isOrdinaryFile } from './file-target.ts'
import type { Stage } from './stage.ts'
import { TargetStage } from './stream-stages.ts'

/** The queues show all that a stream holds only if it is a transform with no `_flush`. */
function holdsOutput(stage: Stage): boolean {
  const stream = stage instanceof TargetStage ? stage.stream : undefined
  if (!(stream instanceof Duplex) || stream.readableEnded) return false
  const isTransparent = stream instanceof Transform && typeof stream._flush !== 'function'
  return !isTransparent || stream.writableLength + stream.readableLength > 0
}

const isHeldBack = ({ upstream }: Stage): boolean => [...upstream].some((each) => holdsOutput(each) || isHeldBack(each))

/** Names the file if the script ends while a stream before it has output that the file will never get. */
export function warnIfUnfinished(file: TargetStage, path: string | undefined): void {
  if (path === undefined || !isOrdinaryFile(path)) return
  const problem = `${path} is incomplete: the script ended before a stream in its pipeline had finished`
  const forget = atClose('lines', () => isHeldBack(file) && host.say(problem))
  // The stream may outlast its commands, and a signal would then end the script without a word.
  const release = holdSignals()
  finished(file.stream, () => release(forget))
}
