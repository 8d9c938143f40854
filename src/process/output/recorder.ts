import { atClose } from '../../ending/ending.ts'
import type { StreamName } from '../../launch/destination.ts'
import { isInActions } from '../../support/actions.ts'
import { now } from '../../support/clock.ts'
import { compat } from '../../support/compat.ts'
import { adoptSecrets } from '../../terminal/secrets/actions.ts'
import { hasSecrets, mask } from '../../terminal/secrets/mask.ts'
import { isVerbose } from '../settings/context.ts'
import { type LogEntry, log, printsStderr } from '../settings/log.ts'
import { noteSkipped } from '../settings/missing-folders.ts'
import { CONTEXT_FOLDER } from '../settings/options.ts'
import type { Plan } from '../settings/plan.ts'
import { Capture, toBytes } from './capture.ts'
import { type Result, succeeded, timedOut } from './result.ts'
import { ShownStream } from './shown-stream.ts'
import { addSpan, type Span } from './timeline.ts'

/** How a command's process ended. */
export type Outcome = Pick<Result, 'code' | 'signal' | 'error' | 'thrown' | 'timedOutAfter' | 'lostReaders'>

/** How much of a command's stderr is searched for secrets that it has declared. */
const LONGEST_SEARCH = 32 * 1024 * 1024
const NEWLINE = Buffer.from('\n')

/** Keeps and logs what happens to one command, and makes its result. */
export class Recorder {
  readonly capture: Capture
  /** The streams that go into a pipe, or have done so. */
  readonly piped = new Set<StreamName>()
  /** These see each chunk, and do not count as its readers. */
  readonly watchers = new Set<(name: StreamName, chunk: Buffer) => void>()
  readonly #plan: Plan
  readonly #isPiped: () => boolean
  readonly #labels: readonly string[]
  /** Has an entry only for a stream that needs masking or labels. */
  readonly #shown: Partial<Record<StreamName, ShownStream>> = {}
  #span?: Span
  /** Set while there may be output that is not logged yet: an unfinished line, or the possible start of a secret. */
  #stopHolding?: () => void
  #hasShownStderr = true

  /** stdout is not printed while it goes into a pipe. `isPiped` is a function because pipes can come and go. */
  constructor(plan: Plan, isPiped: () => boolean = () => false) {
    this.#isPiped = isPiped
    this.#plan = plan
    this.#labels = plan.task?.labels ?? []
    this.capture = new Capture(plan.settings.store, plan.settings.maxBuffer)
  }

  /** `pipelines` are for a dry run. */
  started(pipelines?: { text: string; place: string }[]): void {
    const { settings, text, id } = this.#plan
    this.#plan.warn()
    const cwd = settings.cwd || settings[CONTEXT_FOLDER]
    const verbose = isVerbose(settings) || Boolean(settings.dryRun)
    this.#log({ kind: 'cmd', cmd: mask(text), cwd, verbose, id, ...(pipelines && { pipelines }) })
    this.#span = { kind: 'command', name: text, labels: this.#labels, host: this.#plan.host, start: now() }
    if (this.#plan.isSkipped) noteSkipped()
    else addSpan(this.#span)
  }

  /** Whether a stream's output is printed as it comes. */
  shows(name: StreamName): boolean {
    const { settings } = this.#plan
    if (name === 'stdout') return !this.#isPiped() && isVerbose(settings)
    return compat('showsStderrOnlyIfVerbose') ? isVerbose(settings) : !settings.quiet
  }

  /** Whether a stream has passed its limit and nothing looks at it, so that only its end matters here. */
  wantsOnlyEndOf(name: StreamName): boolean {
    return name in this.capture.overflows && this.watchers.size === 0 && !this.#isLogged(name)
  }

  received(name: StreamName, data: Buffer, reading: { hasReader: boolean }): void {
    this.capture.add(name, data, reading)
    for (const watcher of this.watchers) watcher(name, data)
    if (reading.hasReader) this.piped.add(name)
    if (name === 'stderr') this.#hasShownStderr &&= this.shows(name) && printsStderr(this.#plan.settings.log)
    const isLogged = this.#isLogged(name)
    const needsWholeLines = this.#labels.length > 0
    if (isLogged && (needsWholeLines || hasSecrets())) {
      this.#shown[name] ??= new ShownStream({ needsWholeLines })
      this.#stopHolding ??= atClose('lines', () => this.#flush())
    }
    const ready = (isLogged && this.#shown[name]?.push(data)) || data
    if (ready.length > 0 || data.length === 0) this.#logData(name, ready)
  }

  result(outcome: Outcome): Result {
    const { callSite, text, settings } = this.#plan
    const { store, overflows } = this.capture
    const result = {
      ...outcome,
      duration: this.#span ? Math.round(now() - this.#span.start) : 0,
      isSkipped: this.#plan.isSkipped,
      store,
      overflows,
      command: text,
      host: this.#plan.host,
      task: this.#plan.task,
      piped: this.piped,
      delimiter: settings.delimiter,
      from: callSite,
      hasShownStderr: this.#hasShownStderr,
    }
    const { timedOutAfter } = outcome
    return timedOutAfter === undefined ? result : timedOut(result, timedOutAfter, settings.timeoutSignal ?? 'SIGTERM')
  }

  ended(result: Result): void {
    if (!this.#span) return
    const { code, signal, duration, error } = result
    const { settings, id } = this.#plan
    this.#span.end = now()
    if (!succeeded(result)) this.#span.failure = signal ?? (code === null ? 'error' : `exit ${code}`)
    this.#flush()
    if (isInActions()) adoptSecrets(toBytes(result.store.stderr).subarray(0, LONGEST_SEARCH).toString())
    this.#log({ kind: 'end', signal, exitCode: code, duration, error, verbose: isVerbose(settings), id })
    const isLineOpen = this.capture.endsMidLine && this.#labels.length === 0
    if (isLineOpen && !compat('leavesLastLineOpen')) this.#logData('stdout', NEWLINE)
  }

  #isLogged(name: StreamName): boolean {
    return this.shows(name) || this.#plan.settings.log !== log
  }

  /** Logs the output that was held back for masking or labels. */
  #flush(): void {
    this.#stopHolding?.()
    this.#stopHolding = undefined
    for (const name of ['stdout', 'stderr'] as const) {
      const rest = this.#shown[name]?.end()
      if (rest?.length) this.#logData(name, rest)
    }
  }

  #logData(kind: StreamName, data: Buffer): void {
    this.#log({ kind, data, verbose: this.shows(kind), id: this.#plan.id })
  }

  #log(entry: LogEntry): void {
    this.#plan.settings.log(this.#labels.length > 0 ? { ...entry, labels: this.#labels } : entry)
  }
}
