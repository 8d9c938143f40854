import { compat } from '../../support/compat.ts'
import { removeTypes } from '../typescript/translate.ts'
import { type CodeBlock, findCodeBlocks, layOut, withoutHtmlAboveFences } from './code-blocks.ts'
import { shellStatement } from './shell-block.ts'
import { assignedNames } from './shell-names.ts'

const JAVASCRIPT = new Set([undefined, 'js', 'javascript'])
const SHELL = new Set<unknown>(['sh', 'bash', 'shell'])
export const TYPESCRIPT = new Set<unknown>(['ts', 'typescript'])

/** Turns the code blocks of a markdown script into one module. */
export function compileMarkdown(markdown: string, path: string): string {
  const isSkipped = ({ language }: CodeBlock): boolean =>
    compat('skipsTsAndShellFences') && (language === 'shell' || TYPESCRIPT.has(language))
  const blocks = findCodeBlocks(withoutHtmlAboveFences(markdown), path).filter((block) => !isSkipped(block))
  const isCode = ({ language }: CodeBlock): boolean => JAVASCRIPT.has(language) || TYPESCRIPT.has(language)
  const ownCode = blocks
    .filter(isCode)
    .flatMap(({ lines }) => lines)
    .join('\n')
  const pieces = blocks.flatMap((block) => {
    const { language, lines, firstLine } = block
    const text = lines.join('\n')
    if (isCode(block)) return { firstLine, code: text }
    // The template opens and closes on the lines of the fences.
    if (SHELL.has(language) && compat('shellBlockIsTemplate'))
      return { firstLine: firstLine - 1, code: `;await $\`\n${text}\n\`;` }
    return SHELL.has(language) && text.trim()
      ? { firstLine, code: shellStatement(text, { assigned: assignedNames(text), code: ownCode }) }
      : []
  })
  const code = layOut(pieces)
  return blocks.some(({ language }) => TYPESCRIPT.has(language)) ? removeTypes(code, path) : code
}
