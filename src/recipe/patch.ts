import { existsSync } from 'node:fs'
import { vendor } from '../../vendor/index.ts'
import { UserError } from '../support/errors.ts'
import { Fail } from '../support/fail.ts'
import { splitLines } from '../support/lines.ts'
import { reasonOf } from '../support/text-file.ts'
import { EditedFile } from './edited-file.ts'
import { interpolate } from './variables.ts'

interface Hunk {
  oldStart: number
  lines: string[]
}

/** The time to find the shortest patch grows with the square of this count of removed and added lines. */
const MOST_EDITS = 3000
const CONTEXT_LINES = 4
const HUNK_HEAD = /^@@ -(\d+)(?:,\d+)? \+\d+(?:,\d+)? @@/
const NEXT_FILE = /^Index: (.+)\n=+[ \t]*$/gm

const countOf = ({ lines }: Hunk, mark: string): number =>
  lines.filter((line) => line[0] === ' ' || line[0] === mark).length

/**
 * Parses hunks without relying on the line counts in their headers, which are often wrong in a patch that was edited by
 * hand. The diff package's own parser needs correct counts.
 */
function parseHunks(patch: string, path: string): Hunk[] {
  const hunks: Hunk[] = []
  // An empty line counts as context, since editors strip the space that marks it. Empty lines at the end of a hunk are
  // only spacing, and are dropped.
  for (const line of patch.replace(/\n+(?=\n@@ |$)/g, '').split('\n')) {
    const start = HUNK_HEAD.exec(line)?.[1]
    const hunk = hunks.at(-1)
    if (start !== undefined) hunks.push({ oldStart: Number(start), lines: [] })
    else if (hunk && /^([ +\\-]|$)/.test(line)) {
      for (const text of interpolate(line.slice(1)).split('\n')) hunk.lines.push((line[0] ?? ' ') + text)
    } else if (hunk || !/^(Index: |=+\s*$|--- |\+\+\+ |diff |index |$)/.test(line)) {
      throw new Fail(`Cannot patch ${path}: this line is no part of a hunk: ${JSON.stringify(line)}`)
    }
  }
  return hunks.sort((a, b) => a.oldStart - b.oldStart)
}

/** `shift` is how far earlier hunks have moved the lines. */
function applyHunk(text: string, hunk: Hunk, shift: number, newline: string): string | false {
  const [oldLines, newLines] = [countOf(hunk, '-'), countOf(hunk, '+')]
  // A hunk with no context and no removals is placed only by the number of the line before it, which must exist.
  if (oldLines === 0 && hunk.oldStart + shift > splitLines(text).length) return false
  const oldStart = Math.max(1, hunk.oldStart + shift + (oldLines === 0 ? 1 : 0))
  const lines = hunk.lines.map((line, at) =>
    line[0] === '+' && hunk.lines[at + 1]?.[0] !== '\\' ? line + newline.slice(0, -1) : line,
  )
  const names = { oldFileName: '', newFileName: '', oldHeader: '', newHeader: '' }
  return vendor('diff').applyPatch(
    text,
    { ...names, hunks: [{ oldStart, oldLines, newStart: oldStart, newLines, lines }] },
    { autoConvertLineEndings: false, compareLine: (_, line, __, wanted) => line?.replace(/\r$/, '') === wanted },
  )
}

/** Applies the hunks one at a time. Given several that are out of order, the diff package repeats lines of the file. */
function patched(file: EditedFile, patch: string): string {
  let { text } = file
  let shift = 0
  for (const hunk of parseHunks(patch, file.path)) {
    const result = applyHunk(text, hunk, shift, file.newline)
    if (result === false) {
      const cause = existsSync(file.path)
        ? `the hunk for line ${hunk.oldStart} does not match the file`
        : 'there is no such file'
      throw new Fail(`Cannot patch ${file.path}: ${cause}. Nothing was written.`)
    }
    text = result
    shift += countOf(hunk, '+') - countOf(hunk, '-')
  }
  return file.text.endsWith('\r') ? text : text.replace(/\r$/, '')
}

/**
 * Applies a unified diff to `path`. The context must match, though the lines may have moved. Each further `Index:`
 * section patches the file that it names.
 */
export function patchFile(path: string, patch: string): void {
  const [before = '', ...sections] = patch.replaceAll('\r\n', '\n').split(NEXT_FILE)
  const parts = before.trim() ? [path, before, ...sections] : [path, ...sections.slice(1)]
  const results = new Map<string, [EditedFile, string]>()
  for (let at = 0; at < parts.length; at += 2) {
    const file = new EditedFile(interpolate(parts[at]?.trim() ?? path))
    if (results.has(file.path)) throw new Fail(`Cannot patch ${file.path}: the patch has two sections for it`)
    results.set(file.path, [file, patched(file, parts[at + 1] ?? '')])
  }
  for (const [file, text] of results.values()) file.save(text)
}

/** A patch that changes the content of `oldPath` into that of `newPath`. */
export function diffFiles(oldPath: string, newPath: string): string {
  const [before = '', after = ''] = [oldPath, newPath].map((path) => {
    try {
      if (!existsSync(path)) throw new Error(`Cannot read ${path}: no such file or directory`)
      return new EditedFile(path).text.replaceAll('\r\n', '\n')
    } catch (error) {
      throw new UserError(reasonOf(error))
    }
  })
  const { createPatch } = vendor('diff')
  const options = { maxEditLength: MOST_EDITS }
  return (
    createPatch(oldPath, before, after, undefined, undefined, options) ??
    createPatch(oldPath, '', '') + wholeHunk(before, after)
  )
}

/** One hunk that replaces everything from the first difference to the last. */
function wholeHunk(before: string, after: string): string {
  const [old = [], next = []] = [before, after].map((text) => text.match(/[^\n]*\n|[^\n]+/g) ?? [])
  const shortest = Math.min(old.length, next.length)
  let [head, tail] = [0, 0]
  while (head < shortest && old[head] === next[head]) head++
  while (head + tail < shortest && old.at(-1 - tail) === next.at(-1 - tail)) tail++
  const [start, kept] = [Math.max(0, head - CONTEXT_LINES), Math.min(tail, CONTEXT_LINES)]
  const marked = (mark: string, lines: string[]): string[] =>
    lines.map((line) => mark + (line.endsWith('\n') ? line : `${line}\n\\ No newline at end of file\n`))
  const range = ({ length }: string[]): string => {
    const count = length - tail + kept - start
    return `${count === 0 ? start : start + 1},${count}`
  }
  return [
    `@@ -${range(old)} +${range(next)} @@\n`,
    marked(' ', old.slice(start, head)),
    marked('-', old.slice(head, old.length - tail)),
    marked('+', next.slice(head, next.length - tail)),
    marked(' ', old.slice(old.length - tail, old.length - tail + kept)),
  ]
    .flat()
    .join('')
}
