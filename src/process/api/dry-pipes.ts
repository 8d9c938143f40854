// Pipelines in a dry run: every stage that reads from a skipped command is skipped too.

import { Writable } from 'node:stream'
import { Command } from '../run/command.ts'
import { fileOf, takeUnshownPipelines } from '../run/pipeline-text.ts'
import { formatCommand } from '../settings/log.ts'
import type { Stage } from '../streams/stage.ts'

/** Finds a command that the dry run skips: `stage` itself, or a command that writes to it through other streams. */
export function findSkipped(stage: Stage): Command | undefined {
  if (stage instanceof Command) return stage.plan.isSkipped ? stage : undefined
  return [...stage.upstream].map(findSkipped).find(Boolean)
}

export function markFedBySkipped(stage: Stage): void {
  if (stage instanceof Command) stage.plan.markFedBySkipped()
  for (const reader of stage.downstream) markFedBySkipped(reader)
}

/** Whether a dry run keeps a pipeline from writing to a file. Only commands that the script calls `readOnly` may. */
export function sparesFiles(stage: Stage): boolean {
  const plan = stage instanceof Command ? stage.plan : undefined
  const isDry = plan && (plan.isSkipped || (plan.settings.dryRun && !plan.settings.readOnly))
  return isDry || [...stage.upstream].some(sparesFiles)
}

export function hasDryRun(stage: Stage): boolean {
  const isDry = stage instanceof Command && (stage.plan.settings.dryRun || stage.plan.isSkipped)
  return isDry || [...stage.upstream].some(hasDryRun)
}

/** A stream that opens its file only at the first write, since a skipped command may yet join the pipeline. */
export function fileUnless(isSpared: () => boolean, path: string, create: () => Writable): Writable {
  let file: Writable | undefined
  const open = (): Writable => {
    file ??= create().on('error', (error) => stream.destroy(error))
    return file
  }
  const stream: Writable = new Writable({
    write: (chunk, _, done) => (isSpared() ? done() : open().write(chunk, done)),
    final: (done) => (isSpared() ? done() : open().end(done)),
  })
  return Object.assign(stream, { path })
}

/** Shows a file that a dry run's pipeline gets only after the pipeline itself has been shown. */
export function showLatePipe(stage: Stage): void {
  const [writer] = stage.upstream
  if (!(writer instanceof Command && writer.hasStarted && writer.plan.settings.dryRun && fileOf(stage))) return
  const data = takeUnshownPipelines(stage).map(({ text, place }) => formatCommand(text, place))
  writer.plan.settings.log({ kind: 'custom', data: data.join(''), verbose: true, labels: writer.task?.labels })
}
