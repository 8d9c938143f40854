import { RECIPE_MODULE } from '../script/imports/provided.ts'
import { type CodeBlock, findCodeBlocks, layOut } from '../script/markdown/code-blocks.ts'
import { TYPESCRIPT } from '../script/markdown/markdown.ts'
import { shellStatement } from '../script/markdown/shell-block.ts'
import { assignedNames } from '../script/markdown/shell-names.ts'
import { removeTypes } from '../script/typescript/translate.ts'
import { compat } from '../support/compat.ts'

const HELPERS = '__recipe'

const TITLE = /\btitle=(["'])\.\/(.+?)\1/
/**
 * Matches a comment line with `|-> PATH`, and captures the path. The comment's closing is not part of the path: that is
 * any punctuation after a space, or a well-known closing such as `-->` directly after the path.
 */
const MARKER =
  /^(?:<\?php|\s*(?:@?rem|dnl)\b)?[^a-z\d\x80-\uffff]*?\|->\s*(\S.*?)(?:\s+[^a-z\d\x80-\uffff]+|\*+\/\}*|-->|[#-]\}|%>|\*\))?\s*$/i
const PATCH_HEAD = /^Index: (.+)\n=+[ \t]*(\n|$)/

interface Piece {
  firstLine: number
  code: string
}

function call(helper: string, firstLine: number, ...args: string[]): Piece[] {
  return [{ firstLine, code: `${HELPERS}.${helper}(${args.map((arg) => JSON.stringify(arg)).join(', ')});` }]
}

function fileBlock({ info, lines, firstLine }: CodeBlock): Piece[] | undefined {
  const marked = lines.findIndex((line) => line.includes('|->') && MARKER.test(line))
  const path = TITLE.exec(info)?.[2] ?? MARKER.exec(lines[marked] ?? '')?.[1]
  if (path === undefined) return undefined
  let resumes = marked + 1
  while (marked >= 0 && lines[resumes]?.trim() === '') resumes++
  const kept = [...lines.slice(0, Math.max(marked, 0)), ...lines.slice(resumes)]
  return call('writeBlock', firstLine, path, kept.join('\n') + (compat('fileBlockEndsOpen') ? '' : '\n'))
}

function shellBlock({ lines, firstLine }: CodeBlock, code: string): Piece[] {
  const text = lines.join('\n')
  const pieces: Piece[] = []
  let line = firstLine
  for (const [command] of text.matchAll(/[ \t]*#.*\n?|(?:\\[\s\S]|.)*\n?/g)) {
    if (!/^\s*(#|$)/.test(command))
      pieces.push({
        firstLine: line,
        code: shellStatement(command.replace(/\n$/, ''), { assigned: assignedNames(command), code }),
      })
    line += command.split('\n').length - 1
  }
  return pieces
}

function piecesOf(block: CodeBlock, ownCode: string): Piece[] {
  const { language, firstLine } = block
  const text = block.lines.join('\n')
  const written = fileBlock(block)
  if (written) return written
  if (TYPESCRIPT.has(language)) return [{ firstLine, code: text }]
  if (language === 'shell') return shellBlock(block, ownCode)
  const patched = language === 'diff' ? PATCH_HEAD.exec(text)?.[1] : undefined
  return patched ? call('patchFile', firstLine, patched.trim(), `${text}\n`) : []
}

/** Compiles a recipe to a script. Each block's code stays on the line numbers that it has in the markdown. */
export function compileRecipe(markdown: string, path: string): string {
  const fences = findCodeBlocks(markdown, path).filter(
    ({ isTopLevel, language }) => isTopLevel && language !== undefined,
  )
  const ownCode = fences.flatMap(({ language, lines }) => (TYPESCRIPT.has(language) ? lines : [])).join('\n')
  const pieces = fences.flatMap((block) => piecesOf(block, ownCode))
  // Imports are hoisted, so this one can go at the end, where it shifts no line numbers.
  return `${removeTypes(layOut(pieces), path)}import * as ${HELPERS} from '${RECIPE_MODULE}'\n`
}
