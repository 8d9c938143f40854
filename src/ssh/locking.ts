// What a lock on this machine and one on a host have in common.
import { hostname, userInfo } from 'node:os'
import { stoppable } from '../ending/checkpoint.ts'
import { atClose, host } from '../ending/ending.ts'
import { warnOfStrayOptions } from '../process/settings/stray-options.ts'
import { catchSignals } from '../signals/signals.ts'
import { now } from '../support/clock.ts'
import { after, type Duration, formatDuration, parseDuration } from '../support/duration.ts'
import { Fail } from '../support/fail.ts'
import { visibleLine } from '../terminal/visible.ts'

/** The options of `lock()`. */
export interface LockOptions {
  /** How long to wait for another holder, or `true` for no limit. By default a held lock throws at once. */
  wait?: Duration | boolean
}

/** A lock that is held. It ends when it is released or disposed, and at the latest after the script's deferred callbacks. */
export interface Lock extends AsyncDisposable {
  release(): Promise<void>
}

/** The start of the line by which a lock's file names its holder. A file with any other content is never written. */
export const HOLDER_MARK = 'zx lock: '
const RETRY_MILLISECONDS = 100

function userName(): string {
  try {
    return userInfo().username
  } catch {
    return `${process.getuid?.()}`
  }
}

export function holderLine(): string {
  const since = new Date().toISOString().replace(/\.\d+/, '')
  return `${HOLDER_MARK}${userName()} on ${hostname()}, process ${process.pid}, since ${since}`
}

export function waitLimit(options: LockOptions): number {
  warnOfStrayOptions('lock()', options, ['wait'])
  const { wait = false } = options
  return typeof wait === 'boolean' ? (wait ? Number.POSITIVE_INFINITY : 0) : parseDuration(wait)
}

/** `attempt` gives `true` once it has the lock, and otherwise the first line of the lock's file. */
export async function acquire(name: string, limit: number, attempt: () => Promise<true | string>): Promise<void> {
  const deadline = now() + limit
  for (let count = 0; ; count++) {
    const answer = await attempt()
    if (answer === true) return
    const isNamed = answer.startsWith(HOLDER_MARK)
    const holder = isNamed ? visibleLine(answer.slice(HOLDER_MARK.length, 300)) : 'a process that has not left its name'
    // A holder writes its name just after it has taken the lock.
    if (now() >= deadline && (isNamed || count > 0))
      throw new Fail(
        `The lock ${name} is ${limit > 0 ? `still held after ${formatDuration(limit)},` : 'held'} by ${holder}.`,
      )
    if (count === 1) host.say(`waiting for the lock ${name}, which is held by ${holder}`)
    await stoppable<void>('awaited', (resolve) => after(RETRY_MILLISECONDS, resolve))
  }
}

/** `letGo` must start the release at once, since at the script's end nothing is awaited. */
export function held(letGo: () => unknown): Lock {
  catchSignals()
  let released: Promise<void> | undefined
  const release = (): Promise<void> => {
    forget()
    released ??= Promise.resolve(letGo()).then(() => {})
    return released
  }
  const forget = atClose('locks', release)
  return { release, [Symbol.asyncDispose]: release }
}

/** For a dry run and for fakes. */
export const NO_LOCK: Lock = { release: async () => {}, [Symbol.asyncDispose]: async () => {} }
