import { resolve } from 'node:path'
import type { Readable, Writable } from 'node:stream'
import { checkpoint, gated } from '../../ending/checkpoint.ts'
import { ending } from '../../ending/ending.ts'
import { TERMINATE } from '../../launch/stop-request.ts'
import { isTemplate } from '../../shell/template.ts'
import { captureCallSite } from '../../support/call-site.ts'
import { compat } from '../../support/compat.ts'
import { Fail } from '../../support/fail.ts'
import { ProcessOutput } from '../output/process-output.ts'
import { Command } from '../run/command.ts'
import { fileOf } from '../run/pipeline-text.ts'
import { warnOnce } from '../settings/log.ts'
import type { BaseOptions, Channel } from '../settings/options.ts'
import { skippedOutputError } from '../settings/skipped.ts'
import { createFileTarget } from '../streams/file-target.ts'
import { spareFileIfIdle } from '../streams/spared-file.ts'
import type { Stage } from '../streams/stage.ts'
import { SourceStage, TargetStage } from '../streams/stream-stages.ts'
import { warnIfUnfinished } from '../streams/unfinished-file.ts'
import { fileUnless, findSkipped, hasDryRun, markFedBySkipped, showLatePipe, sparesFiles } from './dry-pipes.ts'

/** The options of `pipe(path)`. */
export interface PipeOptions {
  /** Leaves the old file as it is, unless every command of the pipeline succeeds. */
  atomic?: boolean
}

/** How a pipeline makes the stages that are given as a template or a path. */
export interface PipeContext {
  run(options: Partial<BaseOptions>, pieces: TemplateStringsArray, args: unknown[]): unknown
  folder(): string
}

export type Source = Command | SourceStage

export const STAGE = Symbol('stage')

/** The stage behind a command's promise, or behind a stream that `pipe()` has returned. */
export function stageOf(value: unknown): Command | TargetStage | undefined {
  return (value as { [STAGE]?: Command | TargetStage } | undefined)?.[STAGE]
}

/**
 * A proxy of `primary` that takes a member from `extra` if `hasExtra` says so. Methods are bound to the object that
 * they come from, because they may use its private fields.
 */
function overlay<T extends object>(primary: T, extra: object, hasExtra: (key: PropertyKey) => boolean): T {
  return new Proxy(primary, {
    get(_, key) {
      const owner = hasExtra(key) ? extra : primary
      const member = Reflect.get(owner, key)
      // A function that is the object's own property is data, and must compare as equal to itself.
      const isMethod = typeof member === 'function' && key !== 'constructor' && !Object.hasOwn(owner, key)
      return isMethod ? member.bind(owner) : member
    },
    set: (_, key, value) => Reflect.set(primary, key, value),
  })
}

function promisify(stage: TargetStage, context: PipeContext): Writable {
  const { stream } = stage
  const result = (): Promise<unknown> => {
    stage.addHandler()
    return stage.promise.then(() => {
      const output = stage.output ?? new ProcessOutput(0)
      return overlay(stream, output, (key) => key in output)
    })
  }
  const dispose = async (): Promise<void> => {
    if (stage.settled) return
    stage.stopWithReader(TERMINATE)
    await checkpoint(result().catch(() => {}))
  }
  let source: SourceStage | undefined
  const members = {
    [STAGE]: stage,
    // biome-ignore lint/suspicious/noThenProperty: being awaitable is its purpose
    then(...handlers: Parameters<Promise<unknown>['then']>): Promise<unknown> {
      stage.markAwaited()
      return result().then(...gated(handlers[0], handlers[1]))
    },
    catch: (handler: (reason: unknown) => unknown) => checkpoint(result()).catch(handler),
    finally: (handler: () => void) => checkpoint(result()).finally(handler),
    run: () => stage.run(),
    get [Symbol.asyncDispose](): () => Promise<void> {
      stage.markBound()
      return dispose
    },
    pipe(destination: unknown, ...args: unknown[]): unknown {
      if (!('read' in stream)) throw new Fail('Cannot pipe from a write-only stream.')
      source ??= new SourceStage(stream as unknown as Readable)
      stage.link(source)
      return pipe(source, 'stdout', destination, args, context)
    },
  }
  return overlay(stream, members, (key) => Object.hasOwn(members, key))
}

/** Before zx 8, `pipe(stream)` returned the command. For --compat, this adds the command's members to the stream. */
export function actAsCommand(end: object, command: object): object {
  const isCommands = (key: PropertyKey): boolean =>
    key === 'pipe' ? !('read' in end) : Reflect.get(end, key) === undefined
  const face: object = new Proxy(end, {
    get(_, key) {
      if (!isCommands(key)) return Reflect.get(end, key)
      const member = Reflect.get(command, key)
      if (typeof member !== 'function') return member
      return (...args: unknown[]) => {
        const result = Reflect.apply(member, command, args)
        return result === command ? face : result
      }
    },
  })
  return face
}

/** Makes `source` write to `reader`. */
export function feed(source: Source, channel: Channel, reader: Command): void {
  if (reader.hasEnded) throw new Fail('Cannot pipe to a settled process.')
  if (reader.reaches(source)) throw new Fail('Cannot pipe a command to itself.')
  const skipped = findSkipped(source)
  if (skipped && reader.hasStarted && !reader.plan.isSkipped) throw skippedOutputError(skipped.plan.text)
  if (skipped) markFedBySkipped(reader)
  source.pipeTo(channel, reader.input())
  source.link(reader)
  if (compat('latePipeCarriesFailure') && source.output?.ok === false)
    reader.inheritFailure({ reason: source.output, origin: source })
  if (reader.isHalted && !isHalted(source)) reader.run()
}

function isHalted(stage: { upstream: Set<unknown> }): boolean {
  return stage instanceof Command ? stage.isHalted : [...stage.upstream].some((writer) => isHalted(writer as Source))
}

function isRefused(stage: Stage): boolean {
  return (stage instanceof Command && stage.isRefused) || [...stage.upstream].some(isRefused)
}

function toStream(destination: unknown, source: Source, context: PipeContext, atomic: boolean): Writable {
  const wasRefused = isRefused(source)
  const isSpared = (): boolean => wasRefused || sparesFiles(source)
  if (typeof destination === 'string') {
    const path = resolve(context.folder(), destination)
    // Opening the file would empty it.
    const open = (): Writable => createFileTarget(path, { atomic })
    if (!wasRefused && !hasDryRun(source)) return open()
    // A draft is opened late anyway, and is dropped if a command before it was skipped.
    return atomic && !isSpared() ? open() : fileUnless(isSpared, path, open)
  }
  const known = stageOf(destination)
  const stream = (known instanceof TargetStage ? known.stream : destination) as Writable | undefined
  if (stream?.writableEnded || stream?.destroyed) throw new Fail('Cannot pipe to a closed stream.')
  if (typeof stream?.write !== 'function' || typeof stream.on !== 'function') {
    throw new TypeError(
      `Cannot pipe to ${String(destination)}. Give a command, a template, a writable stream or a path.`,
    )
  }
  // Outside a dry run, what the script has written to the stream itself must reach the file.
  spareFileIfIdle(stream, () => (stream.writableLength === 0 ? isSpared() : sparesFiles(source)))
  return stream
}

/**
 * Connects a channel of `source` to a command, a template, a stream or a path. Returns the pipeline's new last stage.
 */
export function pipe(
  source: Source,
  channel: Channel,
  destination: unknown,
  args: unknown[],
  context: PipeContext,
): unknown {
  // Check this first: the next steps create a command, or open a file and so empty it.
  if (source instanceof Command) source.assertReadable(channel)
  const atomic = !isTemplate(destination) && Boolean((args[0] as PipeOptions | undefined)?.atomic)
  if (atomic && typeof destination !== 'string')
    throw new Fail("The option `atomic` is for a path, as in pipe('file', { atomic: true }).")
  const signal = source instanceof Command ? source.abortSignal : undefined
  const target = isTemplate(destination) ? context.run({ halt: true, signal }, destination, args) : destination
  const reader = stageOf(target)
  if (reader instanceof Command) {
    feed(source, channel, reader)
    return target
  }
  const stage = new TargetStage(toStream(target, source, context, atomic))
  if (atomic) {
    const callSite = captureCallSite()
    const problem = `${destination} was left as it was, since a command of its pipeline did not succeed`
    stage.onFileKept = () => ending.reason ?? warnOnce(problem, callSite())
  }
  source.link(stage)
  showLatePipe(stage)
  // A draft is dropped whole, and a file that is spared gets nothing.
  const isBehindStream = source instanceof SourceStage && source.upstream.size > 0
  if (isBehindStream && !atomic && !sparesFiles(source) && !isRefused(source)) warnIfUnfinished(stage, fileOf(stage))
  stage.begin()
  source.pipeTo(channel, stage.stream)
  return promisify(stage, context)
}

/** Stops `source` from writing to `destination`, or to all its readers if none is given. */
export function unpipe(source: Command, destination?: object): void {
  for (const reader of [...source.downstream] as (Command | TargetStage)[]) {
    const stream = reader instanceof Command ? reader.inlet.stream : reader.stream
    if (destination && stageOf(destination) !== reader && destination !== stream) continue
    // The script may pipe another writer to this reader. So the reader's input stays open until `source` ends, or until
    // the script awaits the reader.
    reader.whenAwaited(source.outlet.unpipe(stream))
    source.unlink(reader)
  }
}
