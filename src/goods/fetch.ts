import { basename, resolve } from 'node:path'
import { Readable, type Writable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import { isHalted } from '../ending/checkpoint.ts'
import { addWork, ending } from '../ending/ending.ts'
import { currentTask } from '../ending/task.ts'
import { pipeContextOf } from '../process/api/dollar.ts'
import { pipe } from '../process/api/pipe.ts'
import type { PipeMethod } from '../process/api/process-promise.ts'
import { logEntry } from '../process/settings/context.ts'
import { ownFolder } from '../process/settings/folder.ts'
import { Scope } from '../process/settings/scope.ts'
import { DraftFile } from '../process/streams/draft-file.ts'
import { createFileTarget } from '../process/streams/file-target.ts'
import type { Stage } from '../process/streams/stage.ts'
import { SourceStage } from '../process/streams/stream-stages.ts'
import { captureCallSite } from '../support/call-site.ts'
import { queueMicrotask } from '../support/clock.ts'
import { compat } from '../support/compat.ts'
import { fetchThroughProxy } from '../support/proxy.ts'
import { checkErrorPage } from './error-page.ts'
import { asNodeFetchRequest, asNodeFetchResponse } from './node-fetch.ts'
import { type Progress, startProgress } from './progress.ts'

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB']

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

/** A stream that writes a download, and shows its progress. A device gets no progress bar: it may be the terminal. */
function downloadTo(path: string, response: Promise<Response>): Writable {
  const file = createFileTarget(path, { atomic: true })
  if (!(file instanceof DraftFile)) return file
  let bar: Progress | undefined
  let received = 0
  file.onWrite = (length) => {
    received += length
    bar?.set(received)
  }
  file.onOver = () => bar?.stop()
  const showProgress = (answer: Response): void => {
    if (!file.destroyed) bar = startProgress(basename(path), lengthOf(answer), formatBytes)
  }
  // A failed request is reported by the pipeline.
  response.then(showProgress, () => {})
  return file
}

/** Reads a response's body into a pipeline, until the script ends or its item of `parallel()` is cancelled. */
function readBody(body: Promise<Readable>): SourceStage {
  const source = new SourceStage(body)
  const task = currentTask()
  const cancel = (error: Error): undefined => void source.abort(error)
  const unwanted = isHalted() ? ending.refusal : task?.dueCancellation()
  // A microtask later, the stage has its reader.
  if (unwanted) queueMicrotask(() => cancel(unwanted))
  else source.whenEnded(addWork({ task, role: 'awaited', cancel }))
  return source
}

/** `stage` gives the pipeline's first stage, which has its readers by the time that the server answers. */
async function bodyOf(pending: Promise<Response>, stage: () => Stage, isForPath: boolean): Promise<Readable> {
  const callSite = captureCallSite()
  const response = await pending
  if (response.status >= 400) await checkErrorPage(response, stage(), { isForPath, callSite })
  if (response.body instanceof Readable) return response.body
  return response.body ? Readable.fromWeb(response.body as ReadableStream) : Readable.from([])
}

/**
 * Node's `fetch`, which also logs the request and obeys `HTTP_PROXY`, `HTTPS_PROXY` and `NO_PROXY`. The promise has a
 * `pipe`, which sends the body to a command, a template, a writable stream or a path.
 *
 * Piping to a path rejects on a status of 400 or above, and replaces the file only once the download is complete. Piping
 * to a shell, as in `` .pipe`sh` ``, rejects too. Any other destination gets the body of an error, with a warning if
 * it might save or run it.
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
    const source: SourceStage = readBody(bodyOf(response, () => source, isPath))
    const target = isPath ? downloadTo(resolve(ownFolder(), destination), response) : destination
    return pipe(source, 'stdout', target, isPath ? [] : args, pipeContextOf(Scope.global))
  }
  return Object.assign(response, { pipe: pipeBody as PipeMethod })
}
