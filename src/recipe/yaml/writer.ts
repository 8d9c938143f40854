// Writes data as YAML, reusing the old text of everything that has not changed.
import { isDeepStrictEqual } from 'node:util'
import { vendor } from '../../../vendor/index.ts'
import type { Anchors } from './anchors.ts'
import { isCollection, isRecord } from './data.ts'
import type { Layout, Place, Slot } from './layout.ts'
import { type Planned, planEntries } from './plan.ts'
import { isBlockScalar, type ScalarStyle, spellKey, spellScalar } from './scalar.ts'
import {
  fillSlot,
  joinBlock,
  joinFlow,
  newSlot,
  propertiesOf,
  shiftLines,
  type Written,
  type WrittenEntry,
} from './splice.ts'

/** How far the file indents a map or a sequence under a key, if it has one there. */
function findIndent(layout: Layout, isKind: (value: unknown) => boolean): number | undefined {
  for (const { place, blockColumn, value } of layout.slots.values()) {
    if (place.owner === 'map' && blockColumn !== undefined && isKind(value)) return blockColumn - place.column
  }
  return undefined
}

export interface WriterOptions {
  anchors: Anchors
  /** The slot that each parsed object came from, so that an object keeps its text when the script moves it. */
  origins: Map<unknown, Slot>
  /** Writes strings in quotes where a block scalar could absorb the comments or blank lines after it. */
  avoidsBlockScalars: boolean
}

/** Writes one document, once. It goes through the data in the order of the new text, since anchors depend on that. */
export class Writer {
  readonly #layout: Layout
  readonly #options: WriterOptions
  readonly #mapIndent: number
  readonly #sequenceIndent: number

  constructor(layout: Layout, options: WriterOptions) {
    this.#layout = layout
    this.#options = options
    const sequenceIndent = findIndent(layout, Array.isArray)
    this.#mapIndent = findIndent(layout, isRecord) ?? (sequenceIndent || 2)
    this.#sequenceIndent = sequenceIndent ?? this.#mapIndent
  }

  document(data: unknown): string {
    const { text, root } = this.#layout
    return text.slice(0, root.start) + fillSlot(text, root, this.#write(data, root.place, root)) + text.slice(root.end)
  }

  /** Writes a value for `place`, reusing the text and style of `source`, which may be elsewhere in the document. */
  #write(value: unknown, place: Place, source = this.#options.origins.get(value)): Written {
    if (!source) return { properties: [], ...this.#content(value, place) }
    const { anchors } = this.#options
    const { node } = source
    if (vendor('yaml').isAlias(node)) {
      const target = this.#layout.aliased.get(node)
      if (target && !anchors.aliasOf(target, value)) anchors.markExpanded(target)
      return this.#write(value, place, target)
    }
    const alias = anchors.aliasOf(source, value)
    if (alias) return { properties: [], text: alias }
    const anchor = anchors.define(source, value, { isMoved: source.place !== place })
    const isSame = isDeepStrictEqual(source.value, value)
    const isAlike = [isRecord, Array.isArray, (each: unknown) => typeof each === 'string'].some(
      (isKind) => isKind(source.value) && isKind(value),
    )
    const properties = propertiesOf(this.#layout.text, source).filter((each) =>
      each.startsWith('&') ? anchor : isSame || isAlike,
    )
    const kept = isSame && !source.entries ? this.#keptText(source, place) : undefined
    if (kept !== undefined) return { properties, text: kept }
    return { properties, ...this.#content(value, place, isAlike || !isCollection(value) ? source : undefined) }
  }

  /** The old text of an unchanged value, if it can stand in `place`. */
  #keptText(source: Slot, place: Place): string | undefined {
    const text = this.#layout.text.slice(source.contentStart, source.contentEnd)
    if (this.#options.avoidsBlockScalars && /^[|>]\d?\+/.test(text)) return undefined
    if (source.place === place) return text
    if (isCollection(source.value)) return undefined
    if (place.owner === 'flow' && !/^[^\n,[\]{}|>]+$/.test(text)) return undefined
    const withoutComment = isBlockScalar(source.node) ? text.replace(/^(\S+).*/, '$1') : text
    return shiftLines(withoutComment, place.column - source.place.column).trimStart()
  }

  #content(value: unknown, place: Place, source?: Slot): Omit<Written, 'properties'> {
    if (!isCollection(value)) return { text: spellScalar(value, this.#scalarStyle(place, source)) }
    const { text } = this.#layout
    const planned = planEntries(source?.entries ?? [], value)
    const isFlow = place.owner === 'flow' || planned.length === 0
    if (source?.entries && source.blockColumn === undefined && (source.entries.length > 0 || planned.length === 0)) {
      const inner: Place = { owner: 'flow', column: source.place.column }
      const flow = joinFlow(text, source, this.#editEntries(planned, inner))
      // Only the outermost closing bracket may stand as far left as its key.
      const nesting = place.owner === 'flow' && source.place.owner !== 'flow' ? this.#mapIndent : 0
      return { text: shiftLines(flow, place.column - source.place.column + nesting).trimStart() }
    }
    if (isFlow || (source?.entries?.length === 0 && place.owner !== 'document')) {
      const items = planned.map((each) => this.#newEntry(each, { owner: 'flow', column: place.column })).join(', ')
      return { text: Array.isArray(value) ? `[${items}]` : `{${items}}` }
    }
    const owner = Array.isArray(value) ? 'sequence' : 'map'
    const column = this.#columnUnder(place, owner)
    if (source?.blockColumn === undefined) {
      const lines = planned.map((each) => ' '.repeat(column) + this.#newEntry(each, { owner, column }))
      return { text: lines.join(''), isBlock: true }
    }
    const lines = joinBlock(text, source, this.#editEntries(planned, { owner, column: source.blockColumn }))
    return { text: source.place === place ? lines : shiftLines(lines, column - source.blockColumn), isBlock: true }
  }

  #editEntries(planned: Planned[], place: Place): WrittenEntry[] {
    const { text } = this.#layout
    return planned.map((each) => {
      const { old, value } = each
      if (!old) return { text: this.#newEntry(each, place) }
      const head = text.slice(old.start, old.slot.start)
      return { old, text: head + fillSlot(text, old.slot, this.#write(value, old.slot.place, old.slot)) }
    })
  }

  #newEntry({ key, value, old, renamed }: Planned, place: Place): string {
    const slot = newSlot(this.#write(value, place, old?.slot ?? this.#options.origins.get(value) ?? renamed), place)
    if (key === undefined) return place.owner === 'flow' ? slot.trimStart() : `-${slot}`
    return `${old?.isMerge ? key : spellKey(key, { ...this.#scalarStyle(place), blockIndent: undefined })}:${slot}`
  }

  #columnUnder({ owner, column }: Place, kind: 'map' | 'sequence'): number {
    if (owner === 'document') return 0
    if (owner === 'sequence') return column + '- '.length
    return column + (kind === 'map' ? this.#mapIndent : this.#sequenceIndent)
  }

  #scalarStyle(place: Place, source?: Slot): ScalarStyle {
    const { text, document } = this.#layout
    const isInFlow = place.owner === 'flow'
    const replaced = vendor('yaml').isScalar(source?.node) ? source.node : undefined
    const oldBlock =
      source?.place === place && isBlockScalar(replaced) && text.slice(source.contentStart, source.contentEnd)
    const indent = /\n( +)\S/.exec(oldBlock || '')?.[1]?.length ?? (this.#columnUnder(place, 'map') || 2)
    const blockIndent = isInFlow || this.#options.avoidsBlockScalars ? undefined : indent
    return { version: document.directives.yaml.version, isInFlow, blockIndent, replaced }
  }
}
