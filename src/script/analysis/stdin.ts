// Whether a module reads the script's stdin.
import type { AnyNode } from '../../../vendor/acorn.ts'
import { keyOf, type Syntax } from './syntax.ts'

const READERS = new Set<unknown>(['stdin', 'question', 'prompt', 'confirm'])
/** As a method, `select` is far more often a query builder's. */
const FUNCTIONS = new Set<unknown>([...READERS, 'select'])

/** A text without any of these words need not be parsed. */
export const MAY_READ_STDIN = /stdin|\b(question|prompt|confirm|select)\b/

function reads(node: AnyNode, syntax: Syntax): boolean {
  switch (node.type) {
    case 'Identifier':
    case 'MemberExpression': {
      const origin = syntax.originOf(node)
      if (/(^|\.)process\.stdin$/.test(origin)) return !/^(isTTY|fd)$/.test(`${keyOf(syntax.parentOf(node))}`)
      const parent = syntax.parentOf(node)
      const isCalled = parent?.type === 'CallExpression' && parent.callee === node
      // A function of a package counts under whatever name it was imported, and a default import by its own name.
      const isImported = syntax.bindingOf(node)?.value?.type === 'ImportDeclaration'
      const names = node.type === 'Identifier' ? [origin.replace(/.*[./]/, ''), isImported && node.name] : []
      return FUNCTIONS.has(origin) || (isCalled && names.some((name) => FUNCTIONS.has(name)))
    }
    case 'CallExpression':
      return READERS.has(keyOf(node.callee))
    // A package such as get-stdin.
    case 'ImportDeclaration':
      return /stdin/.test(`${node.source.value}`)
    default:
      return false
  }
}

export function readsStdin(syntax: Syntax): boolean {
  return syntax.nodes.some((node) => reads(node, syntax))
}
