// What a module does with a path that it has built.
import type { AnyNode } from '../../../vendor/acorn.ts'
import { isCall, keyOf, type Syntax } from './syntax.ts'
import { isCommand } from './words.ts'

const MAKES =
  /^((write|output|append|ensure)(File|Json|JSON|Dir)?|mkdirp?|mkdirs|emptyDir|rm|remove|unlink|createWriteStream|pipe)(Sync)?$/
const MAKES_SECOND = /^(copy|copyFile|cp|move|rename)(Sync)?$/
const ONLY_NAMES = /^(createRequire|basename|extname|relative|parse|echo|log|error|warn|info|debug)$/
const ENTERS = /^(cd|chdir|readdir|opendir|glob|globby|copy|cp|static)(Sync)?$|^sync$/
const OPENS =
  /^(realpath|l?stat|readFile|readlink|open|access|exists|pathExists|copy|copyFile|cp|createReadStream|Worker|resolve|native)(Sync)?$/
const KEEPS_DATA = /^(readFile|readJson|readJSON|parse|toString|String|require)(Sync)?$/

function calleeOf(node: AnyNode, syntax: Syntax): string {
  const parent = syntax.parentOf(node)
  return isCall(parent) && parent.callee !== node ? syntax.calledName(parent) : ''
}

/** Whether the file need not exist for this use: it is written, removed, printed or compared. */
export function needsNoFile(node: AnyNode, syntax: Syntax): boolean {
  const parent = syntax.parentOf(node)
  const name = calleeOf(node, syntax)
  const isFirst = isCall(parent) && parent.arguments[0] === node
  if (parent?.type === 'TaggedTemplateExpression') return !isCommand(node, syntax)
  return parent?.type === 'BinaryExpression' || ONLY_NAMES.test(name) || (isFirst ? MAKES : MAKES_SECOND).test(name)
}

/** Whether a folder is entered, listed or given to a command, so that anything in it may be used. */
export function usesWholeFolder(node: AnyNode, syntax: Syntax): boolean {
  const parent = syntax.parentOf(node)
  const isCwd = keyOf(parent?.type === 'AssignmentExpression' ? parent.left : parent) === 'cwd'
  return isCwd || ENTERS.test(calleeOf(node, syntax)) || isCommand(node, syntax)
}

/** Whether a path is opened or looked up on the disk here. */
export function isOpened(node: AnyNode, syntax: Syntax): boolean {
  const parent = syntax.parentOf(node)
  const isJoined = isCall(parent) && /^path\b/.test(syntax.originOf(parent.callee))
  return (!isJoined && OPENS.test(calleeOf(node, syntax))) || isCommand(node, syntax)
}

/** The fields that are taken from the JSON file at this path. An undefined one means that any may be. */
export function fieldsRead(node: AnyNode, syntax: Syntax, seen: AnyNode[] = []): (string | undefined)[] {
  const parent = syntax.parentOf(node)
  const follow = (next: AnyNode | undefined): (string | undefined)[] =>
    !next || seen.includes(next) ? [undefined] : fieldsRead(next, syntax, [...seen, node])
  if (parent?.type === 'MemberExpression')
    return keyOf(parent) === 'toString' ? follow(syntax.parentOf(parent)) : [keyOf(parent)]
  if (parent?.type === 'AwaitExpression' || KEEPS_DATA.test(calleeOf(node, syntax))) return follow(parent)
  if (parent?.type !== 'VariableDeclarator') return [undefined]
  if (parent.id.type === 'ObjectPattern') return parent.id.properties.map(keyOf)
  const isExported = syntax.parentOf(syntax.parentOf(parent) ?? parent)?.type === 'ExportNamedDeclaration'
  return parent.id.type === 'Identifier' && !isExported ? syntax.usesOf(parent.id).flatMap(follow) : [undefined]
}
