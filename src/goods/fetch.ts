import { writeFile } from 'node:fs'
import { resolve } from 'node:path'
import { Readable, Writable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { pipeContextOf } from '../process/api/dollar.ts'
import { pipe } from '../process/api/pipe.ts'
import type { PipeMethod } from '../process/api/process-promise.ts'
import { currentSettings, isVerbose } from '../process/settings/context.ts'
import { Scope } from '../process/settings/scope.ts'
import { SourceStage } from '../process/streams/stream-stages.ts'
import { compat } from '../support/compat.ts'
import { Fail } from '../support/fail.ts'
import { fetchThroughProxy } from '../support/proxy.ts'
import { Replacement } from '../support/replace-file.ts'
import type { Interruptible } from '../system/launcher.ts'
import { releaseCommand, trackCommand } from '../system/signals.ts'
import { asNodeFetchRequest, asNodeFetchResponse } from './node-fetch.ts'

const unfinished = new Set<Replacement>()

function discardUnfinished(): void {
  for (const replacement of unfinished) replacement.discard()
}

/** Hears of a signal that ends the script, after which no 'exit' event comes. */
const SWEEPER: Interruptible = {
  findProcesses: () => [],
  onInterrupt: discardUnfinished,
}

/** A stream to a file, which takes the file's place only if `source` has delivered all of it. */
function downloadTo(path: string, source: SourceStage): Writable {
  let replacement: Replacement | undefined
  const opened = (): Replacement => {
    if (replacement) return replacement
    replacement = new Replacement(path)
    if (unfinished.size === 0) process.on('exit', discardUnfinished)
    unfinished.add(replacement)
    trackCommand(SWEEPER)
    return replacement
  }
  const attempt = (done: (error?: Error) => void, step: () => void): void => {
    try {
      step()
    } catch (error) {
      done(error as Error)
    }
  }
  const stream = new Writable({
    highWaterMark: 1024 * 1024,
    write: (chunk, _, done) => attempt(done, () => writeFile(opened().descriptor, chunk, done)),
    final: (done) =>
      attempt(done, () => {
        if (!source.failure) opened().commit()
        done()
      }),
    destroy(error, done) {
      replacement?.discard()
      if (replacement) unfinished.delete(replacement)
      if (unfinished.size > 0) return done(error)
      process.off('exit', discardUnfinished)
      releaseCommand(SWEEPER, () => done(error))
    },
  })
  return Object.assign(stream, { path })
}

async function bodyOf(pending: Promise<Response>, mustSucceed: boolean): Promise<Readable> {
  const response = await pending
  if (mustSucceed && response.status >= 400) {
    await response.body?.cancel?.()
    const message = `Cannot download ${response.url}: the server answered ${response.status} ${response.statusText}`
    throw Object.assign(new Fail(message), { status: response.status })
  }
  if (response.body instanceof Readable) return response.body
  return response.body ? Readable.fromWeb(response.body as ReadableStream) : Readable.from([])
}

/** Node's `fetch`, which also logs, obeys the proxy variables, and can pipe the body to a command, a stream or a path. */
export function fetch(url: string | URL | Request, init?: RequestInit): Promise<Response> & { pipe: PipeMethod } {
  const settings = currentSettings()
  settings.log({ kind: 'fetch', url, init, verbose: isVerbose(settings) })
  const response = (async () =>
    compat('hasNodeFetchResponses')
      ? asNodeFetchResponse(await fetchThroughProxy(url, asNodeFetchRequest(init)))
      : fetchThroughProxy(url, init))()
  const pipeBody = (destination: unknown, ...args: unknown[]): unknown => {
    const isPath = typeof destination === 'string'
    const source = new SourceStage(bodyOf(response, isPath))
    const target = isPath ? downloadTo(resolve(destination), source) : destination
    return pipe(source, 'stdout', target, args, pipeContextOf(Scope.global))
  }
  return Object.assign(response, { pipe: pipeBody as PipeMethod })
}
