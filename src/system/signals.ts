import { constants } from 'node:os'
import { pause } from '../support/duration.ts'
import { isAlive } from './process-tree.ts'

export interface Interruptible {
  /** Passes on a signal that the script got, and returns the processes that it reached. */
  interrupt(signal: NodeJS.Signals): number[]
}

const FORWARDED = ['SIGTERM', 'SIGHUP', 'SIGINT'] as const
const CLEAN_UP_MILLISECONDS = 1000

const running = new Set<Interruptible>()
let isInit = false

export function interruptCommands(signal: NodeJS.Signals): number[] {
  return [...running].flatMap((command) => command.interrupt(signal))
}

function listen(signal: NodeJS.Signals): void {
  const isWanted = running.size > 0 || isInit
  // Going first sees a script's once() handler before it removes itself.
  if (isWanted && !process.listeners(signal).includes(onSignal)) process.prependListener(signal, onSignal)
}

function onSignal(signal: NodeJS.Signals): void {
  // Step aside in either case: handlers such as signal-exit's act only when they find themselves alone.
  process.off(signal, onSignal)
  if (process.listenerCount(signal) > 0) {
    process.nextTick(listen, signal)
    return
  }
  const reached = interruptCommands(signal)
  // A trap that prints would die of SIGPIPE once the script has gone. Block, so that the script itself does no more.
  const deadline = performance.now() + CLEAN_UP_MILLISECONDS
  while (reached.some(isAlive) && performance.now() < deadline) pause(5)
  process.kill(process.pid, signal)
  // Only process 1 gets here: the kernel drops the signals that it has no handler for.
  process.exit(128 + constants.signals[signal])
}

/** Passes the script's signals on to a command while it runs. */
export function trackCommand(command: Interruptible): void {
  running.add(command)
  if (running.size === 1) for (const signal of FORWARDED) listen(signal)
}

export function releaseCommand(command: Interruptible, done: () => void): void {
  const release = (): void => {
    const wasLast = running.delete(command) && running.size === 0
    if (wasLast && !isInit) for (const signal of FORWARDED) process.off(signal, onSignal)
    done()
  }
  // Node drops a signal that is queued when its last listener goes. Two turns of the loop empty that queue first.
  if (running.size === 1 && running.has(command)) setImmediate(setImmediate, release)
  else release()
}

/** Runs work that blocks the thread. A listener could not run meanwhile, and the script would go on after a signal. */
export function whileBlocked<T>(work: () => T): T {
  if (running.size === 0 || isInit) return work()
  for (const signal of FORWARDED) process.off(signal, onSignal)
  try {
    return work()
  } finally {
    for (const signal of FORWARDED) listen(signal)
  }
}

/** Lets signals end the script even with no command running, as process 1 of a container needs. */
export function actAsInit(): void {
  isInit = true
  for (const signal of FORWARDED) listen(signal)
}
