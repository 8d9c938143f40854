// The imports of a module whose specifiers are written out, with their pins.
import type { AnyNode, Comment } from '../../../vendor/acorn.ts'
import type { ImportKind } from '../imports/node-resolver.ts'
import { type Call, isCall, keyOf, lineOf, literalText, type Syntax } from './syntax.ts'

/** A place where a module loads another. */
export interface Load {
  node: AnyNode
  /** The expression that names what is loaded. */
  argument: AnyNode
  kind: ImportKind
  /** It is the `require` that zx gives to ES modules, which have none of their own. */
  isGlobalRequire?: boolean
  /** It starts the file as a worker or as a child process. */
  isStart?: boolean
}

export interface FoundImport extends Omit<Load, 'node' | 'argument'> {
  specifier: string
  line: number
  /** False for `import()` and `require()`. */
  isStatic: boolean
  range?: string
}

const COMPARATOR = String.raw`(?:[<>]=?|[~^=])?\s*v?(?:\d+|[x*])(?:\.(?:\d+|[x*])){0,2}(?:[-+][\w.+-]+)?`
const RANGE = String.raw`${COMPARATOR}(?:\s+(?:-\s+)?${COMPARATOR}|\s*\|\|\s*${COMPARATOR})*`
const MARKED_PIN = new RegExp(String.raw`^@(${RANGE}|latest|next|beta|alpha|canary|rc)(?=[\s,;:]|\.?$)`)
/** Without the `@`, a comment must be nothing but an unmistakable range. */
const BARE_PIN = new RegExp(String.raw`^(?=[~^<>]|v?\d+\.[\dx])(${RANGE})$`)

/** Whether an expression is a `require` function: by that name, or as the result of `createRequire()`. */
function isRequire(node: AnyNode, syntax: Syntax): boolean {
  if (node.type === 'Identifier' && node.name === 'require') return true
  const value = syntax.bindingOf(node)?.value ?? node
  return isCall(value) && syntax.calledName(value) === 'createRequire'
}

function kindOfCall(node: Call, syntax: Syntax): Omit<Load, 'node' | 'argument'> | undefined {
  const { callee } = node
  if (syntax.calledName(node) === (node.type === 'NewExpression' ? 'Worker' : 'fork'))
    return { kind: 'import', isStart: true }
  const called = callee.type === 'MemberExpression' && keyOf(callee) === 'resolve' ? callee.object : callee
  if (!isRequire(called, syntax)) return undefined
  const isGlobal = called.type === 'Identifier' && !syntax.bindingOf(called)
  return { kind: 'require', isGlobalRequire: isGlobal && syntax.format === 'module' }
}

/** Every load, with a computed name too, in the order of the text. */
export function findLoads(syntax: Syntax): Load[] {
  const loads = syntax.nodes.flatMap((node): Load | [] => {
    if ('source' in node) return node.source ? { node, argument: node.source, kind: 'import' } : []
    if (!isCall(node) || !node.arguments[0]) return []
    const kind = kindOfCall(node, syntax)
    return kind ? { node, argument: node.arguments[0], ...kind } : []
  })
  return loads.sort((a, b) => a.argument.start - b.argument.start)
}

/** The file in `new URL('./file.mjs', import.meta.url)`. A URL is relative even without its `./`. */
function fileOfUrl(url: AnyNode | undefined, syntax: Syntax): string | undefined {
  if (!isCall(url)) return undefined
  const name = syntax.calledName(url)
  const [file, base] = url.arguments
  if (name === 'fileURLToPath') return fileOfUrl(file, syntax)
  const text = name === 'URL' && base && syntax.originOf(base) === 'import.meta.url' ? literalText(file) : undefined
  return text === undefined || /^(\.\.?\/|\/|\w+:)/.test(text) ? text : `./${text}`
}

/** Undefined if the name is computed. */
export function specifierOf({ argument, isStart }: Load, syntax: Syntax): string | undefined {
  return isStart ? fileOfUrl(argument, syntax) : literalText(argument)
}

export function findImports(syntax: Syntax): FoundImport[] {
  const found = findLoads(syntax).flatMap((load) => {
    const specifier = specifierOf(load, syntax)
    return specifier === undefined ? [] : { ...load, specifier }
  })
  const pins = syntax.comments.flatMap((comment) => {
    const range = (MARKED_PIN.exec(comment.value.trim()) ?? BARE_PIN.exec(comment.value.trim()))?.[1]
    return range ? { ...comment, range } : []
  })
  return found.map(({ node, argument, ...rest }, index) => {
    // A pin follows its import on the same line, before the next import.
    const limit = found[index + 1]?.argument.start ?? Number.POSITIVE_INFINITY
    const isAfter = ({ start, loc }: Pick<Comment, 'start' | 'loc'>): boolean =>
      start >= argument.end && start < limit && (loc?.start.line ?? 0) <= (node.loc?.end.line ?? 0)
    return {
      ...rest,
      line: lineOf(argument),
      isStatic: node.type.endsWith('Declaration'),
      range: pins.find(isAfter)?.range,
    }
  })
}
