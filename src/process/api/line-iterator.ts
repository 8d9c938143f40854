import { Writable } from 'node:stream'
import { halt, isHalted } from '../../ending/checkpoint.ts'
import { type Delimiter, LineSplitter } from '../../support/lines.ts'
import type { Command } from '../run/command.ts'
import { ignoresStdout } from '../run/stdio.ts'

type Step = IteratorResult<string, undefined>
const DONE: Step = { done: true, value: undefined }

/**
 * Iterates over the lines that are written to `input`. It accepts the next chunk only when all earlier lines have been
 * consumed, so a slow loop makes the writer wait.
 */
class LineIterator implements AsyncIterableIterator<string> {
  readonly input: Writable
  onLeft?: () => void
  onFailure?: (error: unknown) => void
  #outcome: Promise<unknown>
  #lines: string[] = []
  #index = 0
  #state: 'open' | 'ended' | 'closed' = 'open'
  #takeNextChunk?: () => void
  #arrival?: Promise<void>
  #wake?: () => void

  /** After the last line, the iteration ends or throws as `outcome` does. */
  constructor(delimiter: Delimiter | undefined, outcome: Promise<unknown>) {
    const splitter = new LineSplitter(delimiter)
    this.#outcome = outcome
    this.input = new Writable({
      write: (chunk: Buffer, _, done) => {
        this.#takeNextChunk = done
        try {
          this.#offer(splitter.push(chunk))
        } catch (error) {
          this.onFailure?.(error)
        }
      },
      final: (done) => {
        this.#state = 'ended'
        this.#offer(splitter.end())
        done()
      },
    })
  }

  [Symbol.asyncIterator](): this {
    return this
  }

  // Not a generator, which would cost several promises for every line.
  next(): Promise<Step> {
    if (isHalted()) return halt()
    const line = this.#lines[this.#index]
    if (this.#index < this.#lines.length) {
      this.#index++
      return Promise.resolve({ done: false, value: line as string })
    }
    if (this.#state === 'closed') return Promise.resolve(DONE)
    if (this.#state === 'ended') {
      this.#state = 'closed'
      return this.#outcome.then(() => DONE)
    }
    this.#arrival ??= new Promise((resolve) => {
      this.#wake = resolve
    })
    const step = this.#arrival.then(() => this.next())
    const take = this.#takeNextChunk
    this.#takeNextChunk = undefined
    take?.()
    return step
  }

  return(): Promise<Step> {
    if (this.#state !== 'closed') this.onLeft?.()
    this.#state = 'closed'
    this.#offer([])
    this.input.destroy()
    return Promise.resolve(DONE)
  }

  /** Makes the loop throw. */
  fail(error: unknown): void {
    this.#outcome = Promise.reject(error)
    this.#outcome.catch(() => {})
    this.#state = 'ended'
    this.#offer([])
    this.input.destroy()
  }

  #offer(lines: string[]): void {
    this.#lines = lines
    this.#index = 0
    this.#arrival = undefined
    this.#wake?.()
  }
}

/** Iterates a command's stdout. `outcome` settles as the command does. */
export function iterateLines(command: Command, outcome: Promise<unknown>): AsyncIterator<string> {
  const lines = new LineIterator(command.plan.settings.delimiter, outcome)
  outcome.catch(() => {})
  lines.onFailure = (error) => {
    command.fail(error)
    lines.fail(error)
  }
  // After a `break`, the loop can no longer throw the command's failure, so it becomes an unhandled rejection unless
  // something else handles it. Death by a signal is not reported, since the script has probably killed the command.
  lines.onLeft = () => {
    command.removeHandler()
    outcome.catch((failure) => {
      if (!command.isObserved && !command.output?.signal) throw failure
    })
  }
  const end = (): unknown => lines.input.end()
  if (ignoresStdout(command.plan.settings)) outcome.then(end, end)
  else command.pipeTo('stdout', lines.input)
  return lines
}
