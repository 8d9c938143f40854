// The data that is read from a YAML file, and the data that can be written to one.
import { isDeepStrictEqual } from 'node:util'

export type Collection = Record<string, unknown> | unknown[]

export const READING_OPTIONS = {
  // The parser's own limit of 100 is too low for a large CI file.
  maxAliasCount: 100_000,
  reviver: (_: unknown, value: unknown): unknown => narrowInteger(value),
}

/** Integers are parsed as BigInt so that long ones stay exact. This turns each that fits safely back into a number. */
export function narrowInteger(value: unknown): unknown {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype
}

export function isCollection(value: unknown): value is Collection {
  return isRecord(value) || Array.isArray(value)
}

/**
 * Prepares a value for writing. It drops `undefined` properties, turns `undefined` items into `null`, and passes each
 * value that is not a collection through `convert`. A collection that needs no change is returned as the same object.
 */
export function toData(value: unknown, convert: (leaf: unknown) => unknown): unknown {
  if (!isCollection(value)) return convert(value)
  const data = Array.isArray(value)
    ? Array.from(value, (item) => toData(item ?? null, convert))
    : Object.fromEntries(
        Object.entries(value).flatMap(([key, item]) => (item === undefined ? [] : [[key, toData(item, convert)]])),
      )
  return isDeepStrictEqual(data, value) ? value : data
}
