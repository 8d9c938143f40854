// Matches each entry of an edited collection with the old entry whose text and comments it should keep.
import { isDeepStrictEqual } from 'node:util'
import { type Collection, isCollection } from './data.ts'
import type { Entry, Slot } from './layout.ts'

/** An entry to write. An item of a sequence has no key. */
export interface Planned {
  key?: string
  value: unknown
  old?: Entry
  /** For a new key that looks like a renamed one: the slot of the removed key's value. */
  renamed?: Slot
}

/** An entry that has changed is compared with at most this many others, so that the time stays linear. */
const MOST_CANDIDATES = 100

/** Equal values have the same, so that they can be found without comparing each with all. */
function fingerprint(value: unknown): string {
  if (!isCollection(value)) return typeof value === 'object' ? '' : String(value)
  const parts = Object.entries(value).map(
    ([key, item]) => `${key}:${isCollection(item) ? `{${fingerprint(item)}}` : fingerprint(item)}`,
  )
  return parts.sort().join()
}

/** How many entries two collections have in common. */
function countShared(before: unknown, after: unknown): number {
  if (!isCollection(before) || !isCollection(after)) return 0
  return Object.entries(after).filter(([key, item]) => isDeepStrictEqual(Reflect.get(before, key), item)).length
}

/** For each new item, the index of the old item that it matches, or -1. */
function pairItems(before: unknown[], after: unknown[]): number[] {
  const unused = new Set(before.keys())
  const paired = after.map(() => -1)
  const pairRest = (choose: (item: unknown, next: number) => number | undefined): void => {
    for (const [at, item] of after.entries()) {
      const old = paired[at] === -1 ? choose(item, (paired[at - 1] ?? -1) + 1) : undefined
      if (old !== undefined && unused.delete(old)) paired[at] = old
    }
  }
  const isEqual = (old: number, item: unknown): boolean => unused.has(old) && isDeepStrictEqual(before[old], item)
  const alike = Map.groupBy([...before.keys()].reverse(), (old) => fingerprint(before[old]))
  const findEqual = (item: unknown): number | undefined => {
    const candidates = alike.get(fingerprint(item)) ?? []
    while (candidates.length > 0 && !unused.has(candidates.at(-1) ?? -1)) candidates.pop()
    return candidates.findLast((old) => isEqual(old, item))
  }
  // Match unmoved items first, so that an equal item elsewhere does not take their comments.
  for (const [at, item] of before.length === after.length ? after.entries() : []) {
    if (isEqual(at, item) && unused.delete(at)) paired[at] = at
  }
  pairRest((item, next) => (isEqual(next, item) ? next : findEqual(item)))
  pairRest((item, next) => {
    let best = { old: next, shared: unused.has(next) ? countShared(before[next], item) : 0 }
    const near = (): number[] =>
      Array.from({ length: MOST_CANDIDATES }, (_, at) => next - MOST_CANDIDATES / 2 + at).filter((old) =>
        unused.has(old),
      )
    for (const old of unused.size > MOST_CANDIDATES ? near() : unused) {
      const shared = countShared(before[old], item)
      if (shared > best.shared) best = { old, shared }
    }
    return best.shared > 0 ? best.old : undefined
  })
  pairRest((_, next) => next)
  return paired
}

/**
 * Orders the keys of `after`. Old keys keep the file's order. A new key goes before the old key that follows it in
 * `after`, or else at the end.
 */
function orderKeys(before: string[], after: Record<string, unknown>): string[] {
  const groups = new Map(before.filter((key) => Object.hasOwn(after, key)).map((key) => [key, [key]]))
  // JavaScript lists integer keys first, so their position says nothing.
  const isInteger = (key: string): boolean => /^\d+$/.test(key)
  const keys = Object.keys(after)
  const waiting: string[] = []
  for (const key of keys.filter((each) => !isInteger(each))) {
    if (groups.has(key)) groups.get(key)?.unshift(...waiting.splice(0))
    else waiting.push(key)
  }
  return [...[...groups.values()].flat(), ...waiting, ...keys.filter((key) => isInteger(key) && !groups.has(key))]
}

function planMap(entries: Entry[], map: Record<string, unknown>): Planned[] {
  const own = { ...map }
  const byKey = new Map(entries.map((entry) => [entry.key, entry]))
  const merge = entries.find(({ isMerge }) => isMerge)
  const inherited = merge ? Object.entries(Object.assign({}, ...[merge.slot.value].flat().reverse())) : []
  // A `<<` merge cannot omit a key, so it is kept only if the map still has all the keys that the merge brings.
  if (merge && inherited.every(([key]) => Object.hasOwn(map, key))) {
    for (const [key, value] of inherited) if (!byKey.has(key) && isDeepStrictEqual(map[key], value)) delete own[key]
    own['<<'] = merge.slot.value
  }
  const removed = entries.filter(({ key }) => !Object.hasOwn(own, key)).map(({ slot }) => slot)
  const alike = Map.groupBy(removed, ({ value }) => fingerprint(value))
  const similar = removed.slice(0, MOST_CANDIDATES)
  return orderKeys([...byKey.keys()], own).map((key) => {
    const [value, old] = [own[key], byKey.get(key)]
    if (old) return { key, value, old }
    const equal = alike.get(fingerprint(value))?.find((slot) => isDeepStrictEqual(slot.value, value))
    return { key, value, renamed: equal ?? similar.find((slot) => countShared(slot.value, value) > 0) }
  })
}

export function planEntries(entries: Entry[], collection: Collection): Planned[] {
  if (!Array.isArray(collection)) return planMap(entries, collection)
  const before = entries.map(({ slot }) => slot.value)
  return pairItems(before, collection).map((old, at) => ({ value: collection[at], old: entries[old] }))
}
