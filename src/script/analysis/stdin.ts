// Predicts from the script's source files whether it reads stdin. If it does, its commands get a copy of stdin, so that
// they cannot consume the script's input.
import { fileURLToPath } from 'node:url'
import type { AnyNode } from '../../../vendor/acorn.ts'
import { vendor } from '../../../vendor/index.ts'
import { parseJavaScript } from '../../install/imports.ts'
import { type CompiledModule, compile } from '../compile.ts'
import { findLocalFile, readLocalFile } from '../local-files.ts'

const READERS = new Set<unknown>(['stdin', 'question', 'prompt', 'confirm'])
/** As a method, `select` is far more often a query builder's. */
const FUNCTIONS = new Set<unknown>([...READERS, 'select'])
const MENTION = /stdin|\b(question|prompt|confirm|select)\b/
const LATER_IMPORT = /\b(?:import|require|from)\s*\(?\s*['"`](\.\.?\/[^'"`\n]+)['"`]/g

const nameOf = (node: AnyNode | undefined): unknown =>
  node?.type === 'Identifier' ? node.name : node?.type === 'Literal' ? node.value : undefined

/** What a module declares itself. */
interface Declared {
  /** Its own variables, which are not zx's helpers whatever they are called. */
  locals: Set<unknown>
  /** The names under which it has `process`. */
  processNames: Set<unknown>
}

const isProcessModule = (node: AnyNode | undefined): boolean => /^(node:)?process$/.test(`${nameOf(node)}`)

function noteDeclarations(node: AnyNode, { locals, processNames }: Declared): void {
  if (node.type === 'ImportDeclaration' && isProcessModule(node.source))
    for (const { local } of node.specifiers) processNames.add(local.name)
  if (node.type === 'FunctionDeclaration') locals.add(node.id?.name)
  if (node.type !== 'VariableDeclarator') return
  // `const question = zx.question` is still zx's.
  if (node.init?.type !== 'MemberExpression') locals.add(nameOf(node.id))
  const source = node.init?.type === 'CallExpression' ? node.init.arguments[0] : node.init
  if (isProcessModule(source ?? undefined)) processNames.add(nameOf(node.id))
}

function isProcessStdin(node: AnyNode, { processNames }: Declared): boolean {
  if (node.type !== 'MemberExpression' || nameOf(node.property) !== 'stdin') return false
  const { object } = node
  if (object.type === 'CallExpression') return isProcessModule(object.arguments[0])
  return processNames.has(nameOf(object.type === 'MemberExpression' ? object.property : object) ?? '')
}

/**
 * 1 for a node that reads stdin. -1 cancels the count of the `process.stdin` inside `process.stdin.isTTY` or
 * `process.stdin.fd`, which read nothing.
 */
function weightOf(node: AnyNode, declared: Declared): number {
  switch (node.type) {
    case 'Identifier':
      return Number(FUNCTIONS.has(node.name) && !declared.locals.has(node.name))
    case 'MemberExpression':
      if (isProcessStdin(node.object, declared) && /^(isTTY|fd)$/.test(`${nameOf(node.property)}`)) return -1
      return Number(isProcessStdin(node, declared))
    case 'CallExpression':
      return Number(node.callee.type === 'MemberExpression' && READERS.has(nameOf(node.callee.property)))
    // Imported under another name, as in `import { stdin as input }`, or read by a package such as get-stdin.
    case 'ImportDeclaration':
      return Number(
        /stdin/.test(`${node.source.value}`) ||
          node.specifiers.some(
            (each) =>
              each.type === 'ImportSpecifier' &&
              FUNCTIONS.has(nameOf(each.imported)) &&
              !FUNCTIONS.has(each.local.name),
          ),
      )
    case 'ObjectPattern':
      return Number(node.properties.some((each) => each.type === 'Property' && READERS.has(nameOf(each.key))))
    default:
      return 0
  }
}

export function readsStdin({ source, format }: CompiledModule): boolean {
  if (!MENTION.test(source)) return false
  const nodes: AnyNode[] = []
  vendor('acorn').walk(parseJavaScript(source, format), (node) => nodes.push(node))
  const declared: Declared = { locals: new Set(), processNames: new Set(['process']) }
  for (const node of nodes) noteDeclarations(node, declared)
  return nodes.reduce((uses, node) => uses + weightOf(node, declared), 0) > 0
}

/** A function that tells whether any of these modules reads stdin, or any local file that they may yet import. */
export function stdinUseOf(modules: Map<string, CompiledModule>): () => boolean {
  const seen = new Set<string>()
  let seenModules = 0
  let isUsed = false
  const visit = (path: string | undefined, loaded?: CompiledModule): boolean => {
    if (path === undefined || seen.has(path)) return false
    seen.add(path)
    try {
      const file = loaded ? undefined : readLocalFile(path)
      const module = loaded ?? (file && compile(file))
      const imports = module ? [...module.source.matchAll(LATER_IMPORT)] : []
      return Boolean(module && readsStdin(module)) || imports.some(([, name = '']) => visit(findLocalFile(name, path)))
    } catch {
      // A file that does not parse cannot run either. If it is loaded, the loader says what is wrong with it.
      return false
    }
  }
  return () => {
    if (seenModules < modules.size) isUsed ||= [...modules].some(([url, module]) => visit(fileURLToPath(url), module))
    seenModules = modules.size
    return isUsed
  }
}
