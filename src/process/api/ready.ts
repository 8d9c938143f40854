// `command.ready()`: waits for a line of a command's output, and takes nothing from it.
import { StringDecoder } from 'node:string_decoder'
import { stripVTControlCharacters } from 'node:util'
import { stoppable } from '../../ending/checkpoint.ts'
import type { StreamName } from '../../launch/destination.ts'
import { queueMicrotask } from '../../support/clock.ts'
import { after, type Duration, formatDuration, parseDuration } from '../../support/duration.ts'
import { Fail } from '../../support/fail.ts'
import { mask } from '../../terminal/secrets/mask.ts'
import type { Command } from '../run/command.ts'
import { logEntry } from '../settings/context.ts'

/** A line with no end, such as a prompt, counts once nothing has been added for this long. A number may be cut in two. */
const QUIET_MILLISECONDS = 200
const LONGEST_LINE = 64 * 1024

function patternOf(wanted: unknown): RegExp {
  if (wanted instanceof RegExp) return new RegExp(wanted, wanted.flags.replace(/[gy]/g, ''))
  if (typeof wanted !== 'string' || wanted === '') throw new Fail('ready() takes a text or a pattern to wait for.')
  return new RegExp(wanted.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'))
}

/** A dry run has no output, so each group of the match is a stand-in. */
function pretend(command: Command, wanted: unknown, pattern: RegExp): RegExpExecArray {
  const { id, folder, settings } = command.plan
  logEntry(
    { kind: 'cmd', cmd: mask(`# wait for ${wanted}`), cwd: folder, id },
    { ...settings, verbose: true, quiet: false },
  )
  const empty = new RegExp(`${pattern.source}|`, pattern.flags).exec('') as RegExpExecArray
  for (const name of Object.keys(empty.groups ?? {})) Reflect.set(empty.groups ?? {}, name, 'UNKNOWN')
  return empty.fill('UNKNOWN')
}

/** `onFailure` is called if the command's own failure is passed on, and so needs no other handler. */
export async function whenReady(
  command: Command,
  wanted: unknown,
  timeout: Duration,
  onFailure: () => void,
): Promise<RegExpExecArray> {
  const [pattern, limit] = [patternOf(wanted), parseDuration(timeout)]
  if (command.plan.isSkipped) return pretend(command, wanted, pattern)
  command.assertWatchable()
  const subject = `${typeof wanted === 'string' ? JSON.stringify(wanted) : wanted}`
  const explain = (problem: string): Fail => new Fail(mask(`The command ${problem}: ${command.plan.text}`))
  return stoppable('awaited', (resolve, reject) => {
    const streams = {
      stdout: { decoder: new StringDecoder(), rest: '' },
      stderr: { decoder: new StringDecoder(), rest: '' },
    }
    const stops: (() => void)[] = []
    let cancelQuiet: (() => void) | undefined
    let isOver = false
    const stop = (): void => {
      isOver = true
      cancelQuiet?.()
      for (const each of stops) each()
    }
    const look = (lines: string[]): void => {
      for (const line of lines) {
        const match = isOver ? null : (pattern.exec(stripVTControlCharacters(line)) ?? pattern.exec(line))
        if (match) resolve(match)
        if (match) stop()
      }
    }
    const lookAtRest = (): void => look([streams.stdout.rest, streams.stderr.rest].filter(Boolean))
    const onOutput = (name: StreamName, chunk: Buffer | string): void => {
      const stream = streams[name]
      const lines = (stream.rest + stream.decoder.write(chunk)).split(/\r?\n|\r/)
      stream.rest = (lines.pop() ?? '').slice(-LONGEST_LINE)
      look(lines)
      cancelQuiet?.()
      if (!isOver) cancelQuiet = after(QUIET_MILLISECONDS, lookAtRest)
    }
    const fail = (error: unknown): void => {
      stop()
      reject(error)
    }
    const onEnd = (): void => {
      lookAtRest()
      const { output } = command
      if (isOver) return
      if (output?.ok === false) onFailure()
      fail(output?.ok === false ? output : explain(`ended without printing ${subject}`))
    }
    stops.push(after(limit, () => fail(explain(`did not print ${subject} in ${formatDuration(limit)}`))))
    // Its output is made just after it has ended.
    stops.push(command.watch(onOutput, () => queueMicrotask(onEnd)))
    if (isOver) stop()
    return stop
  })
}
