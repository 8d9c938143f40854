// The state machine of this process, and the events of Node's that drive it.

import { inspect } from 'node:util'
import { setImmediate } from '../support/clock.ts'
import { hasUncaughtHandler } from '../support/errors.ts'
import { notePlace } from './failure-notes.ts'
import { type ClosingStep, Ending, type Host } from './machine.ts'
import { currentTask } from './task.ts'
import type { Work } from './work.ts'

/** The layers above put their own functions in place of these: to mask secrets, and to hear signals. */
export const host: Host = {
  get exitCode() {
    return process.exitCode
  },
  set exitCode(code) {
    process.exitCode = code
  },
  say: (message) => process.stderr.write(`zx: ${message}\n`),
  report: (error) => process.stderr.write(`${inspect(error)}\n`),
  checkSignals() {},
  releaseSignals() {},
  isWriting: () => process.getActiveResourcesInfo().some((name) => name.startsWith('FSReq')),
  exit: () => process.exit(),
  dieOf: (signal) => process.kill(process.pid, signal),
}

export const ending = new Ending(host)

const exitSteps = new Set<() => void>()
let isWatchingExit = false
let isWatchingErrors = false
let ownsErrors = false

function onExit(): void {
  for (const step of exitSteps) step()
  ending.onExit()
}

/** All of zx's work at exit shares one listener, which is added again if the script removes it. */
function watchExit(): void {
  if (isWatchingExit) return
  isWatchingExit = true
  const listen = (): void => void (process.listeners('exit').includes(onExit) || process.on('exit', onExit))
  listen()
  process.on('removeListener', (_, listener) => listener === onExit && process.nextTick(listen))
}

/** Calls back at the start of the process's 'exit' event. Adding the same callback again does nothing. */
export function atExit(step: () => void): void {
  watchExit()
  exitSteps.add(step)
}

/** Calls back once, just before the process ends in any way. Returns the function that takes that back. */
export function atClose(step: ClosingStep, closer: () => void): () => void {
  watchExit()
  return ending.atClose(step, closer)
}

/** Registers work that must hear of the script's end. Returns the function to call when the work has ended. */
export function addWork(work: Work): () => void {
  watchExit()
  return ending.work.add(work)
}

/**
 * Lets the machine hear of an empty event loop and of uncaught errors. Under plain Node, an error is left to Node
 * unless there is clean-up to wait for. `ownsAll` makes it zx's in any case.
 */
export function watchProcess({ ownsAll } = { ownsAll: false }): void {
  ownsErrors ||= ownsAll
  if (isWatchingErrors) return
  isWatchingErrors = true
  watchExit()
  // Node emits 'beforeExit' again only after another turn of the event loop.
  process.on('beforeExit', () => ending.onIdle() && setImmediate(() => {}))
  process.on('uncaughtExceptionMonitor', () => {
    if (hasUncaughtHandler() || !(ownsErrors || ending.duties.areOpen || ending.reason)) return
    process.once('uncaughtException', (error) => {
      notePlace(error, currentTask())
      ending.fail(error)
    })
  })
}
