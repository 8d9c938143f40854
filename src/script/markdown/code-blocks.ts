import { vendor } from '../../../vendor/index.ts'
import { UserError } from '../../support/errors.ts'

export interface CodeBlock {
  /** In lower case. Absent for an indented block, and empty for a fence that names none. */
  language?: string
  info: string
  lines: string[]
  /** The markdown file's line that holds `lines[0]`, counted from 1. */
  firstLine: number
  isTopLevel: boolean
}

/** HTML whose content is not markdown, so that a fence in it is only text. */
const RAW_HTML = /^\s*<(!|\?|(script|pre|style|textarea)\b)/i

/**
 * By CommonMark's rules, a fence right under a line such as `<details>` is part of that HTML. This takes such lines out,
 * since the author means the block to run, as it does under google/zx.
 */
export function withoutHtmlAboveFences(markdown: string): string {
  if (!markdown.includes('<')) return markdown
  const lines = markdown.split(/\r\n?|\n/)
  let hasChanged = false
  const walker = new (vendor('commonmark').Parser)().parse(markdown).walker()
  for (let step = walker.next(); step; step = walker.next()) {
    const { type, literal, sourcepos } = step.node
    const own = type === 'html_block' ? (literal ?? '').split('\n') : []
    const fence = own.findIndex((line) => /^ {0,3}(```|~~~)/.test(line))
    if (fence < 0 || own.slice(0, fence).some((line) => RAW_HTML.test(line))) continue
    const [[start, column]] = sourcepos
    // A paragraph stands in their place, which a fence may interrupt.
    for (let at = start - 1; at < start - 1 + fence; at++) lines[at] = `${lines[at]?.slice(0, column - 1)}html`
    hasChanged = true
    // What follows was read with this fence as text.
    break
  }
  return hasChanged ? withoutHtmlAboveFences(lines.join('\n')) : markdown
}

/** The code blocks of a document by CommonMark's rules, apart from those in block quotes. */
export function findCodeBlocks(markdown: string, path: string): CodeBlock[] {
  const blocks: CodeBlock[] = []
  const walker = new (vendor('commonmark').Parser)().parse(markdown).walker()
  for (let step = walker.next(); step; step = walker.next()) {
    const { node, entering } = step
    if (entering && node.type === 'block_quote') walker.resumeAt(node, false)
    if (node.type !== 'code_block') continue
    const [[start], [end]] = node.sourcepos
    const lines = (node.literal ?? '').split('\n').slice(0, -1)
    const isFenced = node.info !== null
    // CommonMark lets an unclosed fence reach the end of the document. zx would then run prose, or skip later blocks.
    if (isFenced && end - start <= lines.length) throw new UserError(`${path}:${start}: unclosed code fence`)
    blocks.push({
      language: node.info?.match(/^[^\s{,]*/)?.[0].toLowerCase(),
      info: node.info ?? '',
      lines,
      firstLine: isFenced ? start + 1 : start,
      isTopLevel: node.parent?.type === 'document',
    })
  }
  return blocks
}

/** One module, with each piece of code on the line of the markdown file that it came from. */
export function layOut(pieces: { firstLine: number; code: string }[]): string {
  const lines: string[] = []
  for (const { firstLine, code } of pieces) {
    while (lines.length < firstLine - 1) lines.push('')
    // Without semicolons, a block that starts with a bracket would continue the one before it.
    const isAmbiguous = lines.length > 0 && /^(?:\s|\/\/.*\n)*[([`]/.test(code)
    for (const line of `${isAmbiguous ? ';' : ''}${code}`.split('\n')) lines.push(line)
  }
  return `${lines.join('\n')}\n`
}
