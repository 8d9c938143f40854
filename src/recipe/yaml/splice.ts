// Puts newly written values and entries between the comments, blank lines and commas that a YAML text already has.
import { type Entry, lineStart, type Place, type Slot, skip } from './layout.ts'
import { isBlockScalar } from './scalar.ts'

export interface Written {
  /** The value's anchor and tag, if it has them. */
  properties: string[]
  text: string
  /** Set for a block collection, whose text is whole lines with their indentation. */
  isBlock?: boolean
}

/** An entry's new text, from its key or dash to the end of its value, and the old entry that it matches. */
export interface WrittenEntry {
  text: string
  old?: Entry
}

const COMMENT_OR_PROPERTY = /#.*|[ \t]*[&!]\S*/g
const COMMENT = /(?:^|[ \t]+)#.*/

export function propertiesOf(text: string, { start, contentStart }: Slot): string[] {
  const found = text.slice(start, contentStart).match(COMMENT_OR_PROPERTY) ?? []
  return found.filter((each) => !each.startsWith('#')).map((each) => each.trim())
}

/** Moves each line that is not empty to the right, or to the left if `by` is negative. */
export function shiftLines(lines: string, by: number): string {
  return lines.replace(/(?<=^|\n)(?=[^\n]) */g, (indent) => ' '.repeat(Math.max(0, indent.length + by)))
}

/** The text that follows a `:` or `-`, for a value that has no old spacing to keep. */
export function newSlot({ properties, text, isBlock }: Written, { owner }: Place, comment = ''): string {
  const prefix = properties.map((each) => ` ${each}`).join('')
  if (isBlock)
    return owner === 'sequence' && !prefix && !comment ? ` ${text.trimStart()}` : `${prefix}${comment}\n${text}`
  const line = `${prefix}${text && ' '}${text}`
  return owner === 'flow' ? line : `${line}\n`.replace('\n', () => `${comment}\n`)
}

/** The text of a slot, with `written` in place of its value. */
export function fillSlot(text: string, slot: Slot, written: Written): string {
  const { start, contentStart, contentEnd, end, place } = slot
  const gap = text.slice(start, contentStart)
  const content = text.slice(contentStart, contentEnd)
  const tail = text.slice(contentEnd, end)
  const wasBlock = slot.blockColumn !== undefined
  const isCompact = wasBlock && text.slice(lineStart(text, contentStart), contentStart) !== ''
  const old = propertiesOf(text, slot)
  const isInline = content !== '' && !isBlockScalar(slot.node) && !/^[|>]|^$/.test(written.text)
  const isAligned = !isCompact || /^ *(?=[^\s#])/m.exec(written.text)?.[0].length === slot.blockColumn
  const hasSameShape = wasBlock
    ? written.isBlock && isAligned
    : !written.isBlock && (isInline || written.text === content)
  if (hasSameShape && written.properties.every((each) => old.includes(each))) {
    const isKept = (found: string): boolean => found.startsWith('#') || written.properties.includes(found.trim())
    const keptGap = gap.replace(COMMENT_OR_PROPERTY, (found) => (isKept(found) ? found : ''))
    return keptGap + (isCompact ? written.text.trimStart() : written.text) + tail
  }
  const header = isBlockScalar(slot.node) ? content.slice(0, skip(content, 0, /.*/y)) : ''
  const below = wasBlock ? tail : tail.slice(tail.indexOf('\n') + 1)
  const comment = COMMENT.exec(gap + header + (wasBlock ? '' : tail.slice(0, tail.indexOf('\n') + 1)))?.[0] ?? ''
  const filled = newSlot(written, place, place.owner === 'flow' ? '' : comment.replace(/^#/, ' #')) + below
  return start === 0 || /[[,\s]/.test(text[start - 1] ?? '') ? filled.replace(/^[ \n]/, '') : filled
}

/** The lines of a block collection. The comments directly above an entry move with it, and are removed with it. */
export function joinBlock(text: string, slot: Slot, written: WrittenEntry[]): string {
  const entries = slot.entries ?? []
  const indent = ' '.repeat(slot.blockColumn ?? 0)
  const kept = new Set(written.map(({ old }) => old))
  // Blank lines, and comments that belong to no entry, keep their order even if the entries are reordered.
  const gaps: string[] = []
  let carried = ''
  for (const [index, entry] of entries.entries()) {
    const gap = index === 0 ? '' : text.slice(entries[index - 1]?.slot.end, entry.leadStart)
    if (carried.includes('#')) carried += gap.replace(/^\s*\n/, '')
    else carried = gap || carried
    if (!kept.has(entry)) continue
    gaps.push(gaps.length === 0 && index > 0 ? carried.replace(/^\s*\n/, '') : carried)
    carried = ''
  }
  gaps.reverse()
  const lines = written.map(({ text: own, old }) => {
    if (!old) return indent + own
    const line = lineStart(text, old.start)
    const comments = old.leadStart < slot.contentStart ? '' : text.slice(old.leadStart, line)
    return `${gaps.pop()}${comments}${indent}${own}`
  })
  return lines.join('') + (carried.includes('#') ? carried.replace(/\n\s*$/, '\n') : '')
}

/** The text of a flow collection, with the spacing, line breaks and comments that it has. */
export function joinFlow(text: string, slot: Slot, written: WrittenEntry[]): string {
  const entries = slot.entries ?? []
  const parts = new Map<Entry | undefined, { lead: string; comma: string; comment: string }>()
  let offset = slot.contentStart + 1
  for (const entry of entries) {
    const commaEnd = skip(text, entry.slot.end, /(?:\s|#.*)*,/y)
    const commentEnd = skip(text, commaEnd, /[ \t]+#.*/y)
    const [lead, comma] = [text.slice(offset, entry.start), text.slice(entry.slot.end, commaEnd)]
    parts.set(entry, { lead, comma, comment: text.slice(commaEnd, commentEnd) })
    offset = commentEnd
  }
  const lastBreak = (lead = ''): string => /\n[ \t]*$/.exec(lead)?.[0] ?? ''
  const opening = parts.get(entries[0])?.lead ?? ''
  const second = parts.get(entries[1])?.lead
  const separator = second === undefined ? lastBreak(opening) || ' ' : lastBreak(second) || second
  const hasFinalComma = Boolean(parts.get(entries.at(-1))?.comma)
  let joined = text.charAt(slot.contentStart)
  let isInComment = false
  const breakLine = (lead: string): string =>
    isInComment && !lead.startsWith('\n') ? `\n${' '.repeat(slot.place.column + 2)}${lead.trimStart()}` : lead
  for (const [index, { text: own, old }] of written.entries()) {
    const part = parts.get(old)
    const ownLead = part && old !== entries[0] ? part.lead : separator
    const lead = index > 0 ? ownLead : ownLead.includes('#') ? opening.replace(/\s*$/, '') + ownLead : opening
    const comma = index < written.length - 1 || hasFinalComma ? part?.comma || ',' : ''
    joined += breakLine(lead) + own + comma + (part?.comment ?? '')
    isInComment = Boolean(part?.comment)
  }
  const closing = text.slice(offset, slot.contentEnd)
  return joined + (written.length === 0 && entries.length > 0 ? closing.slice(-1) : breakLine(closing))
}
