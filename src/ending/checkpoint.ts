// The points at which a script's code stops: when the script is ending, and when its item of `parallel()` is cancelled.

import { setImmediate } from '../support/clock.ts'
import { addWork, ending } from './ending.ts'
import { currentTask } from './task.ts'
import type { Work } from './work.ts'

type Handler<In, Out> = ((value: In) => Out | PromiseLike<Out>) | undefined | null

/** What halted code awaits. A rejection would run its `catch` and `finally` blocks behind the clean-up. */
export function halt(): Promise<never> {
  return new Promise(() => {})
}

/** Whether the code that is running must do no more. */
export function isHalted(): boolean {
  return ending.halts(currentTask())
}

/** Wraps the handlers of a `then()`, so that they do not run in halted code. */
export function gated<Value, Failure, A, B>(
  onValue: Handler<Value, A>,
  onError: Handler<Failure, B>,
): [Handler<Value, A>, Handler<Failure, B>] {
  const takeError = (error: Failure): B | PromiseLike<B> => {
    if (isHalted()) return halt()
    currentTask()?.offer(error)
    return (onError as (error: Failure) => B)(error)
  }
  return [
    typeof onValue === 'function' ? (value) => (isHalted() ? halt() : onValue(value)) : onValue,
    typeof onError === 'function' ? takeError : onError,
  ]
}

/** Passes a promise's outcome on, unless the calling code is halted by then. */
export function checkpoint<T>(promise: Promise<T>): Promise<T> {
  return promise.then(
    ...gated<T, unknown, T, never>(
      (value) => value,
      (error) => {
        throw error
      },
    ),
  )
}

/**
 * A promise for work that stops with the script, or with its item of `parallel()`. `start` returns the function that
 * stops it. It is not called if the work is unwanted already.
 */
export function stoppable<T>(
  role: Work['role'],
  start: (resolve: (value: T) => void, reject: (error: unknown) => void) => () => void,
): Promise<T> {
  const task = currentTask()
  if (ending.halts(task)) return halt()
  const promise: Promise<T> = new Promise((resolve, reject) => {
    let isCancelled = false
    let stop: (() => void) | undefined
    const cancel = (error: Error): undefined => {
      isCancelled = true
      leave()
      stop?.()
      // On a later turn, so that a loop which catches the error cannot keep the event loop from turning.
      setImmediate(() => {
        if (ending.halts(task)) return
        promise.catch(() => {})
        task?.offer(error)
        reject(error)
      })
    }
    const leave = addWork({ task, role, cancel })
    const settling =
      <Outcome>(settle: (outcome: Outcome) => void) =>
      (outcome: Outcome): void => {
        leave()
        if (!isCancelled && !ending.halts(task)) settle(outcome)
      }
    try {
      const due = task?.dueCancellation()
      if (due) cancel(due)
      else stop = start(settling(resolve), settling(reject))
    } catch (error) {
      settling(reject)(error)
    }
  })
  return promise
}
