// How the items of `parallel()` are named in labels and in reports.

import { inspect } from 'node:util'
import { headOf } from '../support/shorten.ts'
import { coloursFor, visibleLine } from '../terminal/visible.ts'

const MOST_NAMED = 20
const NAME = { lines: 1, characters: 100 }

export type Label<Item> = ((item: Item, index: number) => unknown) | string | boolean

function textOf(value: unknown, colours?: 'keep'): string {
  const text = typeof value === 'string' ? value : inspect(value, { depth: 0, breakLength: Number.POSITIVE_INFINITY })
  return visibleLine(text, colours)
}

export function labelOf<Item>(label: Label<Item> | undefined, item: Item, index: number): string | undefined {
  if (!label) return undefined
  if (label === true) return textOf(item)
  return textOf(typeof label === 'function' ? label(item, index) : label, coloursFor(process.stderr))
}

/** An item's name in a report. An object is not shown whole unless the script asks for that: it may hold a password. */
export function nameOfItem<Item>(label: Label<Item> | undefined, item: Item, index: number): string {
  try {
    if (label === true || typeof label === 'function') return headOf(labelOf(label, item, index) ?? '', NAME)
  } catch {
    // The label is what has failed.
  }
  const own =
    Object(item) === item
      ? ['name', 'host', 'id', 0].map((key) => Reflect.get(item as object, key))
      : [`${String(item)}`]
  const name = own.find((each) => typeof each === 'string' || typeof each === 'number')
  return name === undefined ? `#${index + 1}` : headOf(textOf(`${name}`), NAME)
}

export function listOf<Entry>(entries: Entry[], nameOf: (entry: Entry) => string): string {
  const more = entries.length > MOST_NAMED ? `, and ${entries.length - MOST_NAMED} more` : ''
  return entries.slice(0, MOST_NAMED).map(nameOf).join(', ') + more
}
