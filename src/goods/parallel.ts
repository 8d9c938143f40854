import { availableParallelism } from 'node:os'
import { inspect } from 'node:util'
import { checkpoint } from '../ending/checkpoint.ts'
import { addWork, atClose, ending } from '../ending/ending.ts'
import { currentTask } from '../ending/task.ts'
import { warnOfStrayOptions } from '../process/settings/stray-options.ts'
import { Fail } from '../support/fail.ts'
import { type Callback, type ParallelOptions, Pool } from './parallel-pool.ts'
import { startProgress } from './progress.ts'

const LEAST_DEFAULT_LIMIT = 4

type Items<Item> = Iterable<Item> | AsyncIterable<Item>

function iterate<Item>(items: Items<Item>): Iterator<Item> | AsyncIterator<Item> {
  const method =
    typeof items === 'object' &&
    items &&
    (Reflect.get(items, Symbol.asyncIterator) ?? Reflect.get(items, Symbol.iterator))
  if (typeof method === 'function') return method.call(items)
  const given = items instanceof Promise ? 'a promise, which has to be awaited' : typeof items
  throw new Fail(`parallel() takes an array or another iterable of items, and was given ${given}.`)
}

/**
 * Calls `callback` for each item, several at a time, and resolves with the results in the order of the items. Each
 * callback runs in its own `within()`.
 *
 * After the first failure, no more items start, and the commands, questions, downloads and `sleep()` calls of the other
 * callbacks fail. `parallel()` waits for those callbacks, and then rejects with the first failure. With `letFinish` or
 * `keepGoing`, and in a callback of `defer()`, a failure stops no other item.
 *
 * @example await parallel(files, (file) => $`gzip ${file}`, { limit: 8, label: true })
 */
export async function parallel<Item, Result>(
  items: Items<Item>,
  callback: Callback<Item, Result>,
  options: ParallelOptions<Item> = {},
): Promise<Awaited<Result>[]> {
  const { limit = Math.max(LEAST_DEFAULT_LIMIT, availableParallelism()) } = options
  if (typeof callback !== 'function')
    throw new Fail('parallel() takes the items, and then a function to call for each.')
  if (!(limit >= 1 && (Number.isInteger(limit) || limit === Number.POSITIVE_INFINITY)))
    throw new Fail(`Invalid limit for parallel(): ${inspect(limit)}. Give a whole number, at least 1.`)
  if (options.keepGoing && options.letFinish)
    throw new Fail('parallel() takes keepGoing, which starts every item, or letFinish, which does not. Choose one.')
  warnOfStrayOptions('parallel()', options, ['limit', 'label', 'keepGoing', 'letFinish'])
  const outer = currentTask()
  const cancellation = outer?.dueCancellation({ isThrownNow: true })
  if (cancellation) throw cancellation
  const source = iterate(items)
  const pool = new Pool(callback, options)
  const leave = addWork({
    task: outer,
    role: 'background',
    cancel: (error) => pool.stop(error),
    interrupt: () => void pool.reportFailures(),
  })
  const forget = atClose('lines', () => ending.reason && pool.reportFailures())
  const isList = Array.isArray(items) || items instanceof Set || items instanceof Map
  const total = isList ? (Reflect.get(items, 'size') ?? Reflect.get(items, 'length')) : undefined
  const progress = outer?.find('item') ? undefined : startProgress('', total)
  let done = 0
  try {
    return await checkpoint(pool.run(source, limit, () => progress?.set(++done)))
  } catch (error) {
    pool.noteSummary(error, isList ? [...(items as Iterable<Item>)] : undefined)
    throw error
  } finally {
    leave()
    forget()
    progress?.stop()
  }
}
