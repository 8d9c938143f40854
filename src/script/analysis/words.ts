// The names that a module mentions, which may be those of packages, programs or files.
import type { AnyNode } from '../../../vendor/acorn.ts'
import { isCall, keyOf, literalText, type Syntax } from './syntax.ts'

const WORD = /(?:@[\w.-]+\/)?\.?\w[\w.-]*/g
/** The functions of child_process and execa. */
const RUNS_COMMAND = /^(exec|spawn)\w*$/

function textsOf(node: AnyNode): string[] {
  if (node.type === 'TemplateLiteral') return node.quasis.map(({ value }) => value.cooked ?? value.raw)
  return [literalText(node) ?? []].flat()
}

const keysOf = (node: AnyNode): string[] =>
  node.type === 'ObjectExpression' ? node.properties.flatMap((each) => keyOf(each) ?? []) : []

const wordsIn = (texts: string[]): string[] => texts.flatMap((text) => text.match(WORD) ?? [])

/** Whether a text is a command. */
export function isCommand(node: AnyNode, syntax: Syntax): boolean {
  const parent = syntax.parentOf(node)
  if (parent?.type === 'TaggedTemplateExpression')
    return !/^(echo|chalk\b.*|String\.raw)$/.test(syntax.originOf(parent.tag))
  return isCall(parent) && parent.arguments[0] === node && RUNS_COMMAND.test(syntax.calledName(parent))
}

/** The words of all strings, keys, names and comments. */
export function allWords(syntax: Syntax): string[] {
  const texts = syntax.nodes.flatMap((node) =>
    node.type === 'Identifier' ? node.name : [...textsOf(node), ...keysOf(node)],
  )
  return wordsIn([...texts, ...syntax.comments.map(({ value }) => value)])
}

/** The words of commands, and of strings that have no spaces. The words of a message are not meant as names. */
export function usedWords(syntax: Syntax): string[] {
  return syntax.nodes.flatMap((node) => {
    const texts = textsOf(node)
    return texts.length > 0 && (isCommand(node, syntax) || !/\s/.test(texts.join(''))) ? wordsIn(texts) : []
  })
}

/** Whether a name occurs in the code: as a variable, a member or a key. */
export function hasName(syntax: Syntax, name: string): boolean {
  return syntax.nodes.some(
    (node) => (node.type === 'Identifier' && node.name === name) || keyOf(node) === name || keysOf(node).includes(name),
  )
}
