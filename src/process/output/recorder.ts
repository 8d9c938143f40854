import { now } from '../../support/clock.ts'
import { compat } from '../../support/compat.ts'
import type { StreamName } from '../../system/launcher.ts'
import { isVerbose } from '../settings/context.ts'
import { printsStderr } from '../settings/log.ts'
import { CONTEXT_FOLDER } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { Capture } from './capture.ts'
import { type Result, timedOut } from './result.ts'

/** How a command's process ended. */
export type Ending = Pick<Result, 'code' | 'signal' | 'error' | 'thrown' | 'timedOutAfter' | 'lostReaders'>

const NEWLINE = Buffer.from('\n')

/** Keeps and logs what happens to one command, and makes its result. */
export class Recorder {
  readonly capture: Capture
  readonly #plan: Plan
  readonly #isPiped: () => boolean
  #startedAt?: number
  #hasShownStderr = true

  /** Output that goes into a pipe is not printed as well, so `isPiped` is asked for each chunk. */
  constructor(plan: Plan, isPiped: () => boolean = () => false) {
    this.#isPiped = isPiped
    this.#plan = plan
    this.capture = new Capture(plan.settings.store, plan.settings.maxBuffer)
  }

  started(): void {
    const { settings, text, id } = this.#plan
    this.#plan.warn()
    const cwd = settings.cwd || settings[CONTEXT_FOLDER]
    settings.log({ kind: 'cmd', cmd: text, cwd, verbose: isVerbose(settings), id })
    this.#startedAt = now()
  }

  /** Whether a stream's output is printed as it comes. */
  shows(name: StreamName): boolean {
    const { settings } = this.#plan
    if (name === 'stdout') return !this.#isPiped() && isVerbose(settings)
    return compat('showsStderrOnlyIfVerbose') ? isVerbose(settings) : !settings.quiet
  }

  received(name: StreamName, data: Buffer, reading: { hasReader: boolean }): void {
    this.capture.add(name, data, reading)
    if (name === 'stderr') this.#hasShownStderr &&= this.shows(name) && printsStderr(this.#plan.settings.log)
    this.#logData(name, data)
  }

  result(ending: Ending): Result {
    const { callSite, text, settings } = this.#plan
    const { store, overflows } = this.capture
    const result = {
      ...ending,
      duration: this.#startedAt === undefined ? 0 : Math.round(now() - this.#startedAt),
      store,
      overflows,
      command: text,
      delimiter: settings.delimiter,
      from: callSite,
      hasShownStderr: this.#hasShownStderr,
    }
    const { timedOutAfter } = ending
    return timedOutAfter === undefined ? result : timedOut(result, timedOutAfter, settings.timeoutSignal ?? 'SIGTERM')
  }

  ended({ code, signal, duration, error }: Result): void {
    if (this.#startedAt === undefined) return
    const { settings, id } = this.#plan
    settings.log({ kind: 'end', signal, exitCode: code, duration, error, verbose: isVerbose(settings), id })
    if (this.capture.endsMidLine && !compat('leavesLastLineOpen')) this.#logData('stdout', NEWLINE)
  }

  #logData(kind: StreamName, data: Buffer): void {
    const { settings, id } = this.#plan
    settings.log({ kind, data, verbose: this.shows(kind), id })
  }
}
