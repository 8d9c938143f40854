import { writeFile } from 'node:fs'
import { basename, resolve } from 'node:path'
import { Readable, Writable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import type { Interruptible } from '../launch/destination.ts'
import { pipeContextOf } from '../process/api/dollar.ts'
import { pipe } from '../process/api/pipe.ts'
import type { PipeMethod } from '../process/api/process-promise.ts'
import { logEntry } from '../process/settings/context.ts'
import { Scope } from '../process/settings/scope.ts'
import { SourceStage } from '../process/streams/stream-stages.ts'
import { releaseCommand, trackCommand } from '../signals/signals.ts'
import { compat } from '../support/compat.ts'
import { Fail } from '../support/fail.ts'
import { fetchThroughProxy } from '../support/proxy.ts'
import { Replacement } from '../support/replace-file.ts'
import { asNodeFetchRequest, asNodeFetchResponse } from './node-fetch.ts'
import { type Progress, startProgress } from './progress.ts'

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB']

const unfinished = new Set<Replacement>()

function discardUnfinished(): void {
  for (const replacement of unfinished) replacement.discard()
}

/** Deletes unfinished downloads when a signal ends the script, since no 'exit' event comes then. */
const SWEEPER: Interruptible = {
  findProcesses: () => [],
  onInterrupt: discardUnfinished,
}

function formatBytes(bytes: number): string {
  const power = Math.min(BYTE_UNITS.length - 1, Math.floor(Math.log10(bytes || 1) / 3))
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${BYTE_UNITS[power]}`
}

/**
 * How many bytes the body will give, if that is known. For a compressed body it is not: Content-Length counts the
 * compressed bytes.
 */
function lengthOf({ headers }: Response): number | undefined {
  const isCompressed = (headers.get('content-encoding') ?? 'identity') !== 'identity'
  return (!isCompressed && Number(headers.get('content-length'))) || undefined
}

/** A stream that writes a download. The file at `path` is replaced only if `source` has delivered the whole body. */
function downloadTo(path: string, source: SourceStage, response: Promise<Response>): Writable {
  let bar: Progress | undefined
  let received = 0
  // A device gets no progress bar, since it may be the terminal itself. A failed request is reported by `source`.
  if (!path.startsWith('/dev/'))
    response
      .then((answer) => {
        if (!stream.destroyed) bar = startProgress(basename(path), lengthOf(answer), formatBytes)
      })
      .catch(() => {})
  let replacement: Replacement | undefined
  const opened = (): Replacement => {
    if (replacement) return replacement
    // Catch signals before the draft exists, or one that came in between would leave it behind.
    trackCommand(SWEEPER)
    replacement = new Replacement(path)
    if (unfinished.size === 0) process.on('exit', discardUnfinished)
    unfinished.add(replacement)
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
    write: (chunk, _, done) =>
      attempt(done, () => {
        received += chunk.length
        bar?.set(received)
        writeFile(opened().descriptor, chunk, done)
      }),
    final: (done) =>
      attempt(done, () => {
        if (!source.failure) opened().commit()
        done()
      }),
    destroy(error, done) {
      bar?.stop()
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

/**
 * Node's `fetch`, which also logs the request and obeys `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY`. The promise has a
 * `pipe`, which sends the body to a command, a template, a writable stream or a path.
 *
 * Piping to a path rejects on a status of 400 or above, and replaces the file only once the download is complete. Any
 * other destination gets the body whatever the status is.
 *
 * @example const data = await (await fetch(url)).json()
 * @example await fetch(url).pipe('data.json')
 */
export function fetch(url: string | URL | Request, init?: RequestInit): Promise<Response> & { pipe: PipeMethod } {
  logEntry({ kind: 'fetch', url, init })
  const response = (async () =>
    compat('hasNodeFetchResponses')
      ? asNodeFetchResponse(await fetchThroughProxy(url, asNodeFetchRequest(init)))
      : fetchThroughProxy(url, init))()
  const pipeBody = (destination: unknown, ...args: unknown[]): unknown => {
    const isPath = typeof destination === 'string'
    const source = new SourceStage(bodyOf(response, isPath))
    const target = isPath ? downloadTo(resolve(destination), source, response) : destination
    return pipe(source, 'stdout', target, args, pipeContextOf(Scope.global))
  }
  return Object.assign(response, { pipe: pipeBody as PipeMethod })
}
