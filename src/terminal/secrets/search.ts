// Searches bytes for secrets. It looks through colour codes, and through the line breaks of wrapped base64 and of
// folded YAML.

import { type Finder, START } from './finder.ts'

export type Range = [start: number, end: number]

export interface Search {
  /** Where secrets stand, in order. Those that overlap are joined, so that no part of either shows. */
  ranges: Range[]
  /** Where the end of the text starts that more bytes could turn into a secret. */
  unfinished: number
  /** Whether that end is only a few characters and a line break, as many a line that ends in a hash has. */
  isUnlikely: boolean
}

const [TAB, NEWLINE, RETURN, ESCAPE, SPACE] = [0x09, 0x0a, 0x0d, 0x1b, 0x20]
/** A line break counts as a wrap only after this many characters of base64. */
export const SHORTEST_WRAPPED_LINE = 16
const LONGEST_GAP = 64
const FEW_CHARACTERS = 3
// biome-ignore lint/suspicious/noControlCharactersInRegex: it reads terminal codes
const COLOUR = /^\x1b(?:\[[\d;:]*[mK]|\(B|(?:\[[\d;:]*|\()?$)/
const WRAP = /^\r?(?:\n[ \t]*|$)/
const FOLD = /^\r?\n *(?= )/
let isBase64: Uint8Array | undefined

/** The length of the colour code or the wrap that starts here, or 0. One that the text's end cuts off counts too. */
function gapAt(bytes: Buffer, at: number): number {
  const byte = bytes[at]
  isBase64 ??= Uint8Array.from({ length: 256 }, (_, each) => Number(/[\w+/=-]/.test(String.fromCharCode(each))))
  for (let back = 1; byte !== ESCAPE && back <= SHORTEST_WRAPPED_LINE; back++)
    if (!isBase64[bytes[at - back] ?? TAB]) return 0
  return (byte === ESCAPE ? COLOUR : WRAP).exec(bytes.toString('latin1', at, at + LONGEST_GAP))?.[0].length ?? 0
}

/** YAML folds a long text by putting a line break and an indent in place of a space. The last space is no gap. */
function foldAt(bytes: Buffer, at: number): number {
  return FOLD.exec(bytes.toString('latin1', at, at + LONGEST_GAP))?.[0].length ?? 0
}

/** Where a text starts that has `length` bytes outside the gaps, and ends at `end`. */
function startOf(end: number, length: number, gaps: Range[]): number {
  let start = end - length
  for (let at = gaps.length - 1; at >= 0; at--) {
    const [from, to] = gaps[at] as Range
    if (to <= start) break
    start -= to - from
  }
  return start
}

export function addRange(ranges: Range[], start: number, end: number): void {
  let joined: Range = [start, end]
  for (let last = ranges.at(-1); last && last[1] > joined[0]; last = ranges.at(-1)) {
    joined = [Math.min(last[0], joined[0]), Math.max(last[1], joined[1])]
    ranges.pop()
  }
  ranges.push(joined)
}

/** Cuts the wraps out of the ranges, so that each line keeps its end and gets a mask of its own. */
function apartFromWraps(ranges: Range[], wraps: Range[]): Range[] {
  let next = 0
  return ranges.flatMap(([start, end]) => {
    const pieces: Range[] = []
    let from = start
    for (let wrap = wraps[next]; wrap && wrap[0] < end; wrap = wraps[++next]) {
      if (wrap[0] < start) continue
      if (wrap[0] > from) pieces.push([from, wrap[0]])
      from = wrap[1]
    }
    return [...pieces, [from, end]]
  })
}

/** Starts at `from`. The bytes before that only tell whether a line is base64. */
export function search(finder: Finder, bytes: Buffer, from = 0): Search {
  const ranges: Range[] = []
  const gaps: Range[] = []
  let state = START
  finder.prepare()
  for (let at = from; at < bytes.length; at++) {
    const byte = bytes[at] as number
    const next = finder.next(state, byte)
    if (byte < SPACE && state !== START && next === START && (byte === ESCAPE || byte === NEWLINE || byte === RETURN)) {
      const wantsSpace = finder.depth(finder.next(state, SPACE)) > finder.depth(state)
      const length = (wantsSpace && foldAt(bytes, at)) || gapAt(bytes, at)
      if (length > 0) {
        gaps.push([at, at + length])
        at += length - 1
        continue
      }
    }
    state = next
    if (state !== START && finder.found(state) > 0) addRange(ranges, startOf(at + 1, finder.found(state), gaps), at + 1)
  }
  const open = finder.depth(finder.unfinished(state))
  const unfinished = open === 0 ? bytes.length : startOf(bytes.length, open, gaps)
  return {
    ranges: apartFromWraps(
      ranges,
      gaps.filter(([start]) => bytes[start] !== ESCAPE),
    ),
    unfinished,
    isUnlikely: open <= FEW_CHARACTERS && gaps.at(-1)?.[1] === bytes.length && bytes.at(-1) === NEWLINE,
  }
}
