// `put()` and `get()`.
import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { Readable, Writable } from 'node:stream'
import { pipeContextOf } from '../../process/api/dollar.ts'
import { isStatusShown, startStatus } from '../../process/output/status.ts'
import { logOutput } from '../../process/settings/log.ts'
import type { Scope } from '../../process/settings/scope.ts'
import { warnOfStrayOptions } from '../../process/settings/stray-options.ts'
import { Fail } from '../../support/fail.ts'
import { randomName } from '../../support/random-name.ts'
import { reasonOf } from '../../support/text-file.ts'
import { blankLine } from '../../terminal/screen.ts'
import { visibleLine } from '../../terminal/visible.ts'
import { isPretended, pathFrom, remoteWord, runOwn } from '../own-command.ts'
import { chunksOfFile, chunksOfFolder } from './pack.ts'
import { Receiver } from './receiver.ts'
import { type FileFacts, getScript, putFileScript, putFolderScript } from './scripts.ts'

/** The options of `put()`. */
export interface PutOptions {
  /** The mode of the copy, such as `0o600`. For a folder, it is that of the folder itself. */
  mode?: number
}

/** Only the end of an error matters, and what `get()` receives must not be kept. */
const KEPT_OUTPUT = 64 * 1024
/** Windows has no modes, and reports every file as writable by all. */
const KNOWN_BITS = process.platform === 'win32' ? 0o644 : 0o7777

const presetAdvice = (method: string): string => `Give a command's options first, as in remote({ cwd }).${method}(…).`

interface Progress {
  bytes: number
  total?: number
}

async function withProgress(
  scope: Scope,
  title: string,
  progress: Progress,
  work: () => Promise<unknown>,
): Promise<void> {
  const output = logOutput()
  const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1)
  const render = (start: string): string =>
    `${start}${megabytes(progress.bytes)}${progress.total ? ` of ${megabytes(progress.total)}` : ''} MB  ${visibleLine(title)}`
  const status = output.isTTY && isStatusShown() && !scope.get('quiet') ? startStatus(output, render) : undefined
  try {
    await work()
  } finally {
    status?.stop()
    if (status) blankLine(output)
  }
}

function* counted(chunks: Iterable<Uint8Array>, progress: Progress): Generator<Uint8Array> {
  for (const chunk of chunks) {
    progress.bytes += chunk.length
    yield chunk
  }
}

const localPath = (scope: Scope, value: unknown, role: string): string =>
  resolve(pipeContextOf(scope).folder(), pathFrom(value, role))

/** With cp, a slash at the end means "into this folder". Here it would make a file of that name. */
function assertNamesFile(destination: string): void {
  if (destination.endsWith('/'))
    throw new Fail(
      `${destination} is a folder's name, and the source is a file. The destination is the exact name of the copy.`,
    )
}

function planPut(
  scope: Scope,
  source: unknown,
  destination: string,
  given?: number,
): { script: string; chunks: Iterable<Uint8Array>; total?: number } {
  const [id, to] = [randomName(), remoteWord(destination)]
  const fileScript = (facts: FileFacts): string => {
    assertNamesFile(destination)
    return putFileScript(id, to, facts)
  }
  if (source instanceof Uint8Array)
    return { script: fileScript({ size: source.length, mode: given }), chunks: [source], total: source.length }
  const path = localPath(scope, source, 'source')
  const stats = statSync(path, { throwIfNoEntry: false })
  if (!stats?.isFile() && !stats?.isDirectory())
    throw new Fail(
      `Cannot send ${path}: ${stats ? 'it is not a file or a folder' : 'there is no such file or folder'}.`,
    )
  const { size, mtime: time } = stats
  const mode = given ?? (stats.mode & KNOWN_BITS) | (stats.isDirectory() && process.platform === 'win32' ? 0o111 : 0)
  if (stats.isDirectory())
    return { script: putFolderScript(id, to, { mode, time }), chunks: chunksOfFolder(path, stats, mode) }
  return { script: fileScript({ size, mode, time }), chunks: chunksOfFile(path, size), total: size }
}

export async function put(
  scope: Scope,
  source: unknown,
  destination: unknown,
  options: PutOptions = {},
): Promise<void> {
  warnOfStrayOptions('put()', options, ['mode'], presetAdvice('put'))
  const { mode } = options
  if (mode !== undefined && !(Number.isInteger(mode) && mode >= 0 && mode <= 0o7777))
    throw new Fail(`Invalid mode: ${JSON.stringify(mode)}. Give a number such as 0o644.`)
  const words = ['put', source instanceof Uint8Array ? '-' : source, destination]
  if (isPretended(scope)) return void (await runOwn(scope, words, ':'))
  const { script, chunks, total } = planPut(scope, source, pathFrom(destination, 'destination'), mode)
  const progress = { bytes: 0, total }
  const input = Readable.from(counted(chunks, progress), { objectMode: false })
  await withProgress(scope, words.join(' '), progress, () => runOwn(scope, words, script, { input }))
}

export async function get(scope: Scope, source: unknown, destination: unknown, options?: object): Promise<void> {
  warnOfStrayOptions('get()', options, [], presetAdvice('get'))
  const words = ['get', source, destination]
  if (scope.get('dryRun')) return void (await runOwn(scope, words, ':'))
  const script = getScript(remoteWord(pathFrom(source, 'source')))
  const path = localPath(scope, destination, 'destination')
  const receiver = new Receiver(path)
  const progress: Progress = { bytes: 0 }
  const explained = (error: unknown): Error =>
    error instanceof Fail ? error : new Fail(`Cannot write ${path}: ${reasonOf(error)}`, { cause: error })
  const sink = new Writable({
    write(chunk: Buffer, _, done) {
      try {
        receiver.write(chunk)
        Object.assign(progress, { bytes: progress.bytes + chunk.length, total: receiver.size })
        done()
      } catch (error) {
        done(explained(error))
      }
    },
  })
  try {
    // What a fake prints is the content of the file.
    if (isPretended(scope)) receiver.write(Buffer.from(`file 644 ${Math.floor(Date.now() / 1000)} 0\n`))
    await withProgress(scope, words.join(' '), progress, async () =>
      runOwn(scope, words, script, { maxBuffer: KEPT_OUTPUT }).pipe(sink),
    )
    if (receiver.size !== undefined) assertNamesFile(pathFrom(destination, 'destination'))
    receiver.commit()
  } finally {
    receiver.discard()
  }
}
