// A stream such as gzip needs the event loop to pass on what it holds, and a script that is ending may give it no turn.
import { finished, Transform } from 'node:stream'
import { atClose, host } from '../../ending/ending.ts'
import type { Stage } from './stage.ts'
import { TargetStage } from './stream-stages.ts'

/** A transform that has a `_flush` keeps output of its own, which its queues do not show. */
function holdsOutput(stage: Stage): boolean {
  const stream = stage instanceof TargetStage ? stage.stream : undefined
  if (!(stream instanceof Transform) || stream.readableEnded) return false
  return stream.writableLength + stream.readableLength > 0 || typeof stream._flush === 'function'
}

const isHeldBack = ({ upstream }: Stage): boolean => [...upstream].some((each) => holdsOutput(each) || isHeldBack(each))

/** Names the file if the script ends while a stream before it has output that the file will never get. */
export function warnIfUnfinished(file: TargetStage, path: string): void {
  const problem = `${path} is incomplete: the script ended before a stream in its pipeline had finished`
  const forget = atClose('lines', () => isHeldBack(file) && host.say(problem))
  finished(file.stream, forget)
}
