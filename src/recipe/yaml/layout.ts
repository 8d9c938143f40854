// Finds where each value of a YAML document lies in its text.
import { vendor } from '../../../vendor/index.ts'
import type { CST, Document, ParsedNode } from '../../../vendor/yaml.ts'
import { isRecord, READING_OPTIONS } from './data.ts'

/** The kind of collection that holds a value, and the column of that collection's keys or dashes. */
export interface Place {
  owner: 'document' | 'map' | 'sequence' | 'flow'
  column: number
}

/** A value and its position in the text. `start`, `contentStart`, `contentEnd` and `end` are offsets in the text. */
export interface Slot {
  node: ParsedNode
  value: unknown
  place: Place
  /** Just after the `:` or `-`. An anchor, a tag and comments may follow before the content. */
  start: number
  contentStart: number
  contentEnd: number
  /** In a block, this is after the value's last line and the comments that are indented under it. */
  end: number
  /** Set for a collection that can be edited entry by entry. */
  entries?: Entry[]
  /** The column of the entries. Set only for a block collection. */
  blockColumn?: number
}

/** A key of a map with its value, or an item of a sequence. */
export interface Entry {
  key: string
  /** A `<<` that the parser has resolved, which it does only under `%YAML 1.1`. */
  isMerge: boolean
  /** The offset of the comment lines directly above the entry, or of the entry's own line if there are none. */
  leadStart: number
  start: number
  slot: Slot
}

const BLANK_TOKENS = new Set(['space', 'newline', 'comment', 'comma'])

export const lineStart = (text: string, offset: number): number =>
  offset === 0 ? 0 : text.lastIndexOf('\n', offset - 1) + 1

/** The end of what a sticky pattern matches at `offset`. */
export function skip(text: string, offset: number, pattern: RegExp): number {
  pattern.lastIndex = offset
  return offset + (pattern.exec(text)?.[0].length ?? 0)
}

function startOf({ start, key, sep, value }: CST.CollectionItem): number | undefined {
  return [...start, key, ...(sep ?? []), value].find((token) => token && !BLANK_TOKENS.has(token.type))?.offset
}

/** The layout of a document. Its text must end with a line end. */
export class Layout {
  readonly text: string
  readonly document: Document.Parsed
  readonly root: Slot
  readonly slots = new Map<unknown, Slot>()
  /** For each alias, the value that it stands for. The parser would search the whole document for each. */
  readonly aliased = new Map<unknown, Slot | undefined>()

  constructor(text: string, document: Document.Parsed, contents: ParsedNode, value: unknown) {
    this.text = text
    this.document = document
    const start = skip(text, 0, /(?:[ \t]*(?:#.*)?\n|%.*\n)*(?:---(?=\s))?/y)
    this.root = this.#slotOf(contents, value, { owner: 'document', column: 0 }, start)
    const anchors = new Map<string, unknown>()
    vendor('yaml').visit(document, {
      Alias: (_, alias) => void this.aliased.set(alias, this.slots.get(anchors.get(alias.source))),
      Value: (_, node) => void (node.anchor && anchors.set(node.anchor, node)),
    })
  }

  #slotOf(node: ParsedNode, value: unknown, place: Place, start: number): Slot {
    const { text } = this
    const slot: Slot = { node, value, place, start, contentStart: node.range[0], contentEnd: node.range[1], end: 0 }
    this.slots.set(node, slot)
    if (slot.contentStart === slot.contentEnd) {
      slot.contentStart = slot.contentEnd = skip(text, start, /(?:[ \t]*[&!][^\s,\]}]*)*/y)
    }
    slot.entries = this.#entriesOf(node, value, place)
    const [first, last] = [slot.entries?.[0], slot.entries?.at(-1)]
    if (first && last && node.srcToken?.type !== 'flow-collection') {
      slot.blockColumn = first.slot.place.column
      // Comments above a document's first entry are about the whole file.
      if (place.owner === 'document') first.leadStart = lineStart(text, first.start)
      slot.contentStart = first.leadStart < start ? first.start : first.leadStart
      slot.contentEnd = last.slot.end
    } else if (text[slot.contentEnd - 1] === '\n' && slot.contentEnd > slot.contentStart) slot.contentEnd--
    slot.end = place.owner === 'flow' ? slot.contentEnd : this.#endOf(slot)
    return slot
  }

  #endOf({ contentEnd, blockColumn, place }: Slot): number {
    const lineEnd = blockColumn === undefined ? skip(this.text, contentEnd, /[^\n]*\n/y) : contentEnd
    return skip(this.text, lineEnd, new RegExp(`(?:(?: *\\n)* {${place.column + 1},}#.*\\n)*`, 'y'))
  }

  /** Returns `undefined` for a scalar, and for rare collections such as a `!!set` or a map with collections as keys. */
  #entriesOf(node: ParsedNode, value: unknown, place: Place): Entry[] | undefined {
    const { isMap, isPair, isScalar, isSeq } = vendor('yaml')
    const token = node.srcToken
    const isPlain = (isMap(node) && isRecord(value)) || (isSeq(node) && Array.isArray(value))
    if (!isPlain || !token || !('items' in token)) return undefined
    const items = (token.items as CST.CollectionItem[]).filter((item) => startOf(item) !== undefined)
    const entries: Entry[] = []
    for (const [index, child] of node.items.entries()) {
      const item = items[index] as CST.CollectionItem
      const start = startOf(item) as number
      const lead = lineStart(this.text, start)
      const inner: Place =
        token.type === 'flow-collection'
          ? { owner: 'flow', column: place.column }
          : { owner: isMap(node) ? 'map' : 'sequence', column: start - lead }
      const content = isPair(child) ? child.value : child
      const name = isPair(child) ? isScalar(child.key) && { value: child.key.value } : { value: index }
      if (!content || !name) return undefined
      const isMerge = typeof name.value === 'symbol'
      const key = isMerge ? '<<' : String(name.value ?? '')
      const indicator = isPair(child)
        ? item.sep?.find(({ type }) => type === 'map-value-ind')
        : item.start.find(({ type }) => type === 'seq-item-ind')
      const held: unknown = isMerge ? content.toJS(this.document, READING_OPTIONS) : Reflect.get(value as object, key)
      const slot = this.#slotOf(content, held, inner, indicator ? indicator.offset + 1 : start)
      const leadStart = this.#commentsAbove(start, entries.at(-1)?.slot.end ?? 0)
      entries.push({ key, isMerge, leadStart, start, slot })
    }
    return entries
  }

  #commentsAbove(offset: number, limit: number): number {
    let start = lineStart(this.text, offset)
    while (start > limit && /^\s*#/.test(this.text.slice(lineStart(this.text, start - 1), start))) {
      start = lineStart(this.text, start - 1)
    }
    return start
  }
}
