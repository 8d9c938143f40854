// What a dry run does to a pipeline: all that a skipped command feeds is skipped too.
import { createWriteStream, type WriteStream } from 'node:fs'
import { Writable } from 'node:stream'
import { Command } from '../run/command.ts'
import type { Stage } from '../streams/stage.ts'

/** The command, at or before a stage, that a dry run skips. */
export function findSkipped(stage: Stage): Command | undefined {
  if (stage instanceof Command) return stage.plan.isSkipped ? stage : undefined
  return [...stage.upstream].map(findSkipped).find(Boolean)
}

export function markFedBySkipped(stage: Stage): void {
  if (stage instanceof Command) stage.plan.markFedBySkipped()
  for (const reader of stage.downstream) markFedBySkipped(reader)
}

export function hasDryRun(stage: Stage): boolean {
  const isDry = stage instanceof Command && (stage.plan.settings.dryRun || stage.plan.isSkipped)
  return isDry || [...stage.upstream].some(hasDryRun)
}

/** Opening a file empties it, so that waits until it is known whether the pipeline has run. */
export function fileUnlessSkipped(path: string, source: Stage): Writable {
  let file: WriteStream | undefined
  const open = (): WriteStream => {
    file ??= createWriteStream(path).on('error', (error) => stream.destroy(error))
    return file
  }
  const stream: Writable = new Writable({
    write: (chunk, _, done) => (findSkipped(source) ? done() : open().write(chunk, done)),
    final: (done) => (findSkipped(source) ? done() : open().end(done)),
  })
  return stream
}
