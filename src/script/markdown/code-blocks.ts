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
