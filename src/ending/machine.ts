// The one way in which a script ends. The first reason wins, and the script then goes through these states:
//
//   running → stopping (shields finish, other work stops) → cleaning up (deferred callbacks) → closing (zx's own work)
//
// With nothing deferred or shielded, all of that happens in one blocking call, so the script's code never runs again.
// Otherwise the event loop has to turn, and code that is not protected stops at its next checkpoint.

import { constants } from 'node:os'
import { settingName } from '../support/advice.ts'
import { clearInterval, now, pause, setInterval } from '../support/clock.ts'
import { formatDuration } from '../support/duration.ts'
import { Fail } from '../support/fail.ts'
import type { Deferred } from './duties.ts'
import { Duties, stuckError } from './duties.ts'
import { causeOf, type FailureCause, howToGiveUp, type Reason, type Sender } from './reason.ts'
import type { Task } from './task.ts'
import { CommandWait, GRACE_MILLISECONDS, nameOf } from './wait.ts'
import { type Work, WorkRegistry } from './work.ts'

/** A signal counts once if it comes again within this time, as when `npm run` passes Ctrl-C on. */
const ECHO_MILLISECONDS = 200
const CHECK_MILLISECONDS = 5
const LINGER_CHECK_MILLISECONDS = 50
/** The wait for work that nothing is waiting for any more: after a repeated signal, or after the last callback. */
const LAST_WAIT_MILLISECONDS = 1000
/** A callback that has run no command for this long is named. */
const SILENT_SECONDS = 10
/** Synchronous code that has been told this often that the script is ending catches the error, and will never return. */
const MOST_REFUSALS = 1000

/** Node's exit code for a top-level `await` that can never end. */
export const STUCK = 13

const CLOSING_STEPS = ['lines', 'drafts', 'locks', 'connections', 'timings', 'terminal', 'output'] as const
export type ClosingStep = (typeof CLOSING_STEPS)[number]

/** What the machine needs of the world around it. */
export interface Host {
  exitCode: NodeJS.Process['exitCode']
  /** Prints one of zx's own messages. */
  say(message: string): void
  /** Prints an error of the script's. */
  report(error: unknown): void
  /** Acts on signals while the event loop is blocked. */
  checkSignals(): void
  /** Gives the signals their default actions back, for a wait that only a signal can end. */
  releaseSignals(): void
  /** Whether Node is still writing to a file. */
  isWriting(): boolean
  /** Ends the process with `exitCode`, and calls `onExit()` on the way. */
  exit(): void
  dieOf(signal: NodeJS.Signals): void
}

export class Ending {
  state: 'running' | 'stopping' | 'cleaning up' | 'closing' = 'running'
  /** Unset while the script runs, and while it cleans up after its last line. */
  reason?: Reason
  /** The wait for commands in milliseconds, if the user has set it. */
  grace?: number
  readonly work = new WorkRegistry()
  readonly duties = new Duties((error) => this.reportFailure(error))
  readonly #host: Host
  readonly #closers = new Map(CLOSING_STEPS.map((step) => [step, new Set<() => void>()]))
  readonly #heardAt = new Map<NodeJS.Signals, number>()
  readonly #stopped = new WeakSet<Work>()
  #wait?: CommandWait
  #refusal?: Error
  #refusals = 0
  #lostOutputCode?: number
  /** The failure of a script that goes on, as it would in google/zx. */
  #lingering?: Reason

  constructor(host: Host) {
    this.#host = host
  }

  /** Whether the code of this task must do no more. The script's 'exit' listeners may still run commands. */
  halts(task: Task | undefined): boolean {
    return this.reason !== undefined && this.state !== 'closing' && !task?.isProtected
  }

  /** What work fails with because the script is ending. It is never reported. */
  get refusal(): Error {
    this.#refusal ??= new Fail('The script is ending.')
    return this.#refusal
  }

  /** Stops synchronous code that `halts()`, in the only way there is. */
  unwind(): never {
    if (++this.#refusals === MOST_REFUSALS) {
      this.#wait = undefined
      this.#sayUnfinished('a loop of the script catches every error, so no callback can be awaited', 'run')
      this.#finish()
    }
    throw this.refusal
  }

  /** The signals that would abandon the clean-up if they came now. */
  get repeatable(): NodeJS.Signals[] {
    const heard = [...this.#heardAt].filter(([signal, at]) => signal !== 'SIGHUP' && now() - at > ECHO_MILLISECONDS)
    return heard.map(([signal]) => signal)
  }

  /** Whether something would be left undone if a signal killed the script outright. */
  get mustHearSignals(): boolean {
    return this.duties.areOpen || this.#holdsLock || this.work.list().some(({ role }) => role === 'bound')
  }

  /** Calls back once, just before the process ends. Returns the function that takes that back. */
  atClose(step: ClosingStep, closer: () => void): () => void {
    this.#closers.get(step)?.add(closer)
    return () => void this.#closers.get(step)?.delete(closer)
  }

  /** Prints an error that does not end the script by itself, such as a callback's, and makes the script fail. */
  reportFailure(error: unknown): void {
    if (this.#isRefusal(error)) return
    this.#host.exitCode ||= 1
    this.#host.report(error)
  }

  /**
   * Ends the script because of an error that nothing has caught. `mayLinger` is for an error at the top level, after
   * which google/zx lets the rest of the script go on.
   */
  fail(error: unknown, { exitCode = 1, mayLinger = false } = {}): void {
    if (this.reason || this.state === 'closing') {
      this.reportFailure(error)
      if (this.state === 'closing') this.#host.exit()
      return
    }
    this.#host.exitCode = exitCode
    const reason: Reason = { kind: 'failure', error }
    if (!mayLinger || this.duties.areOpen) this.#end(reason, () => this.#host.report(error))
    else {
      this.#linger(reason)
      this.#host.report(error)
    }
  }

  /** Ends the script because stdout or stderr cannot be written. */
  loseOutput(error: unknown, { exitCode, report: shown }: { exitCode: number; report?: Error }): void {
    if (this.#lostOutputCode) return
    this.#lostOutputCode = exitCode
    const report = (): void => void (shown && this.#host.report(shown))
    const hasFailed = this.reason ?? this.#lingering
    if (!hasFailed || !this.#host.exitCode) this.#host.exitCode = exitCode
    if (this.reason || this.state === 'closing') report()
    else this.#end(this.#lingering ?? { kind: 'lost output', error }, report)
  }

  /** Acts on a signal that the script has no handler for. */
  hear(signal: NodeJS.Signals, sender: Sender): void {
    const isRepeat = this.repeatable.includes(signal)
    if (this.state === 'closing' || (this.#heardAt.has(signal) && !isRepeat)) return
    this.#heardAt.set(signal, now())
    const reason: Reason = { kind: 'signal', signal, ...sender }
    if (isRepeat) {
      this.#abandon(reason)
      return
    }
    if (this.state !== 'running') this.#host.say(`still ${this.state}. ${howToGiveUp(signal)}`)
    if (!this.reason) this.#end(reason)
  }

  /** Lets the event loop become empty although commands that nothing awaits are running. */
  releaseBackground(): void {
    if (this.state === 'running') for (const work of this.work.list()) work.setKeepsAlive?.(false)
  }

  /** Call it when the event loop is empty. Returns whether there is more to do. */
  onIdle(): boolean {
    if (this.duties.giveUpWaiting()) return true
    if (this.state !== 'running' || !this.duties.areOpen) return false
    const [shield] = this.duties.shields
    if (shield) {
      this.duties.shields.delete(shield)
      this.fail(stuckError('shield()', shield), { exitCode: STUCK })
      return true
    }
    this.#cleanUp().then(() => {
      // Commands in the background may run on, as in a script that defers nothing.
      this.state = 'running'
      if (this.reason) this.#end(this.reason)
    })
    return true
  }

  /** Call it from the process's 'exit' event. */
  onExit(): void {
    if (this.state !== 'closing') {
      this.#block()
      this.#stopBound()
      this.#sayUnfinished('process.exit() does not wait for clean-up. Set process.exitCode or throw instead', 'run')
      // A bare process.exit() in a callback must not turn an interrupted deploy into a success.
      if (this.reason?.kind === 'signal') this.#host.exitCode ??= 128 + constants.signals[this.reason.signal]
    }
    this.#close()
    this.#host.exitCode ||= this.#lostOutputCode
  }

  /** Does what is due while a sync command blocks the event loop. Returns whether no command is awaited any more. */
  checkWhileBlocked(): boolean {
    return this.#wait?.check({ isBlocked: true }) ?? false
  }

  /** No command may outlast a lock, which the next run would then get. */
  get #holdsLock(): boolean {
    return Boolean(this.#closers.get('locks')?.size)
  }

  #isRefusal(error: unknown): boolean {
    const refusal = this.#refusal
    return refusal !== undefined && (error === refusal || (error as Error | undefined)?.cause === refusal)
  }

  #end(reason: Reason, announce?: () => void): void {
    this.reason = reason
    const isCleaningUp = this.state === 'cleaning up'
    if (!isCleaningUp) this.state = 'stopping'
    announce?.()
    // `onIdle()` comes back here after the last callback.
    if (isCleaningUp) return
    if (this.duties.areOpen) this.#endInTurns(reason)
    else {
      this.#stopWork(reason)
      this.#block()
      this.#finish()
    }
  }

  async #endInTurns(reason: Reason): Promise<void> {
    const [shield] = this.duties.shields
    if (shield) this.#host.say(`waiting for shield() at ${shield.place()}. ${howToGiveUp(causeOf(reason).signal)}`)
    const stopWork = (isSpared?: (work: Work) => boolean): Promise<void> => {
      this.#stopWork(reason, isSpared)
      return this.#until(() => this.#wait?.check({ isBlocked: false }) ?? true)
    }
    // A shield may need what runs in the background, such as a tunnel.
    await stopWork(shield && (({ role, command }) => command !== undefined && role !== 'awaited'))
    await this.duties.awaitShields()
    // What a shield has left running is no longer protected.
    if (shield) await stopWork()
    await this.#cleanUp()
    // Work that nothing awaits gets a moment: a command that a callback has started and not returned gets longer.
    const startedAt = now()
    const hasTime = (task?: Task): boolean =>
      now() - startedAt < (task?.isProtected ? this.#limit(undefined) : LAST_WAIT_MILLISECONDS)
    await this.#until(
      () => !this.#leftRunning().some(({ task }) => hasTime(task)) && !(hasTime() && this.#host.isWriting()),
    )
    this.#finish()
  }

  async #cleanUp(): Promise<void> {
    this.state = 'cleaning up'
    for (const work of this.work.list()) work.setKeepsAlive?.(true)
    // A callback that awaits halted code waits in vain, which shows only if nothing else keeps the event loop alive.
    let silent: { callback?: Deferred; times: number } = { times: 0 }
    const explain = (): void => {
      const callback = this.duties.current
      const isBusy = this.work.list().some(({ task }) => task?.isProtected)
      silent = { callback, times: callback === silent.callback && !isBusy ? silent.times + 1 : 0 }
      if (callback && this.reason && silent.times === SILENT_SECONDS)
        this.#host.say(
          `still waiting for defer() at ${callback.place()}. It cannot await the rest of the script, which has stopped. ${howToGiveUp(causeOf(this.reason).signal)}`,
        )
    }
    const timer = setInterval(explain, 1000).unref()
    await this.duties.runCallbacks(this.#cause())
    clearInterval(timer)
  }

  #cause(): FailureCause | undefined {
    const reason = this.reason ?? this.#lingering
    return reason || Number(this.#host.exitCode) ? causeOf(reason) : undefined
  }

  /** Lets the rest of the script go on for the grace period. Nobody should have to answer a script that has failed. */
  #linger(reason: Reason): void {
    this.#lingering = reason
    const failedAt = now()
    const announce = (): void =>
      this.#host.say(
        `the script has failed, and stops what is still open after ${formatDuration(this.#limit(undefined))}. ${settingName('grace')} sets that time`,
      )
    const check = (): void => {
      if (this.state !== 'running') return
      if (this.work.list().some(({ role }) => role === 'question')) this.#end(reason)
      else if (now() - failedAt > this.#limit(undefined)) this.#end(reason, announce)
    }
    setInterval(check, LINGER_CHECK_MILLISECONDS).unref()
  }

  #limit(ctrlC: Sender['ctrlC']): number {
    return this.grace ?? (ctrlC ? Number.POSITIVE_INFINITY : GRACE_MILLISECONDS)
  }

  #stopWork(reason: Reason, isSpared?: (work: Work) => boolean): void {
    const isDue = ({ role, command }: Work): boolean =>
      role === 'bound' || (reason.kind === 'failure' ? role !== 'background' : !command?.isDetached)
    const due = this.work
      .list()
      .filter((work) => this.halts(work.task) && !this.#stopped.has(work) && isDue(work) && !isSpared?.(work))
    this.#interrupt(due, reason, this.#limit(reason.kind === 'signal' ? reason.ctrlC : undefined))
  }

  #stopBound(): void {
    const bound = this.work.list().filter((work) => work.role === 'bound' && !this.#stopped.has(work))
    this.#interrupt(bound, undefined, this.#limit(undefined))
    this.#block()
  }

  #interrupt(due: Work[], reason: Reason | undefined, limit: number): void {
    const { signal, groupHasIt = false, ctrlC } = reason?.kind === 'signal' ? reason : {}
    const mustAllEnd =
      !signal || this.duties.areOpen || this.#holdsLock || ctrlC !== undefined || (signal === 'SIGINT' && groupHasIt)
    const commands = due.flatMap((work) => {
      this.#stopped.add(work)
      if (!work.interrupt) work.cancel(this.refusal)
      const isBound = work.role === 'bound'
      const stopping = work.interrupt?.(isBound && signal === 'SIGHUP' ? { groupHasIt: false } : { signal, groupHasIt })
      const mayIgnore = signal === 'SIGHUP' && !isBound
      return stopping ? { text: nameOf(work), stopping, mustEnd: mustAllEnd || isBound, mayIgnore } : []
    })
    this.#wait = new CommandWait(commands, limit, (line) => this.#host.say(line))
  }

  #block(): void {
    while (this.#wait?.check({ isBlocked: true }) === false) {
      pause(CHECK_MILLISECONDS)
      this.#host.checkSignals()
    }
  }

  /** It resolves on a later turn even if the condition holds now, since a signal is heard in the middle of other code. */
  #until(isDone: () => boolean): Promise<void> {
    return new Promise((resolve) => {
      const timer = setInterval(() => {
        this.#refusals = 0
        if (!isDone()) return
        clearInterval(timer)
        // The process has ended by then, unless a test stands in for it.
        if (this.state !== 'closing') resolve()
      }, CHECK_MILLISECONDS)
    })
  }

  #leftRunning(): Work[] {
    return this.work.list().filter((work) => work.command?.isDetached === false && !this.#stopped.has(work))
  }

  #abandon(reason: Reason): void {
    const commands = this.work.list().filter(({ role, command }) => role === 'bound' || command?.isDetached === false)
    this.#interrupt(commands, reason, LAST_WAIT_MILLISECONDS)
    this.#sayUnfinished('gave up the clean-up', 'drop')
    this.#block()
    this.reason = reason
    this.#finish()
  }

  #sayUnfinished(heading: string, rest: 'run' | 'drop'): void {
    const cause = this.#cause()
    this.state = 'closing'
    const lines = rest === 'run' ? this.duties.runWithoutWaiting(cause) : this.duties.abandon(cause)
    if (lines.length > 0) this.#host.say([heading, ...lines].join('\n    '))
  }

  #finish(): void {
    this.state = 'closing'
    this.#stopBound()
    for (const work of this.#leftRunning()) this.#host.say(`this command is left running: ${nameOf(work)}`)
    const { reason } = this
    if (reason?.kind === 'signal' && reason.ctrlC !== 'key') {
      this.#close()
      this.#host.dieOf(reason.signal)
      return
    }
    if (reason?.kind === 'signal') this.#host.exitCode = 130
    this.#host.exit()
  }

  #close(): void {
    for (const closers of this.#closers.values()) {
      for (const closer of closers) {
        closers.delete(closer)
        try {
          closer()
        } catch (error) {
          this.reportFailure(error)
        }
      }
    }
  }
}
