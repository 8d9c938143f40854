import { AsyncLocalStorage } from 'node:async_hooks'
import { ending } from '../ending/ending.ts'
import { type Call, type Fake, fakeDestination, fakes } from '../launch/fakes.ts'
import { startPending } from '../process/run/scheduler.ts'
import { assertAllMatched, assertFakes } from './checks.ts'

const contexts = new AsyncLocalStorage<ReturnType<typeof fakeDestination>>()

/**
 * Runs `callback`, and then what it has deferred, with fakes for all their commands. It resolves with the callback's
 * result. A command that no fake matches never runs, and makes this reject. `fs`, `fetch` and `child_process` stay real.
 *
 * @example
 * import { withFakes } from 'zx/test'
 *
 * const output = await withFakes([{ match: 'hostname', stdout: 'web1\n' }], () => $`hostname`)
 */
export async function withFakes<T>(commands: readonly Fake[], callback: () => T): Promise<Awaited<T>> {
  assertFakes(commands)
  const calls: Call[] = []
  const destination = fakeDestination(commands, { read: () => calls, add: (call) => void calls.push(call) })
  fakes.ofCallback = contexts
  const errors: unknown[] = []
  const attempt = async <R>(work: () => R): Promise<Awaited<R> | undefined> => {
    try {
      return await work()
    } catch (error) {
      return void errors.push(error)
    }
  }
  const result = await attempt(() => contexts.run(destination, callback))
  const cause = errors.length > 0 ? { error: errors[0], signal: undefined } : undefined
  const { callbacks } = ending.duties
  for (let at = 0; at >= 0; ) {
    at = callbacks.findLastIndex((each) => each.fakes === destination)
    const [deferred] = at < 0 ? [] : callbacks.splice(at, 1)
    if (deferred && (cause || !deferred.isOnlyForFailure)) await attempt(() => deferred.call(cause))
  }
  startPending()
  assertAllMatched(calls)
  if (errors.length > 0) throw errors[0]
  return result as Awaited<T>
}
