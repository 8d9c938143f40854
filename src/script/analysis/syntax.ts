// The syntax tree of a module. Whatever zx wants to know of a script without running it, it asks here, so that a word in
// a comment or in a string is never taken for code. The other files of this folder are the questions.
import type { AnyNode, Comment } from '../../../vendor/acorn.ts'
import { vendor } from '../../../vendor/index.ts'
import type { CompiledModule } from '../source.ts'
import { type Binding, Scopes } from './scopes.ts'

export type NodeOf<Type extends AnyNode['type']> = Extract<AnyNode, { type: Type }>
export type Call = NodeOf<'CallExpression' | 'NewExpression'>

export const isCall = (node: AnyNode | undefined): node is Call =>
  node?.type === 'CallExpression' || node?.type === 'NewExpression'

/** The text of a string that is written out whole. */
export function literalText(node: AnyNode | null | undefined): string | undefined {
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0)
    return node.quasis[0]?.value.cooked ?? undefined
  return node?.type === 'Literal' && typeof node.value === 'string' ? node.value : undefined
}

/** The name in `object.name`, `object['name']` or `{ name: value }`, unless it is computed. */
export function keyOf(node: AnyNode | undefined): string | undefined {
  if (node?.type !== 'MemberExpression' && node?.type !== 'Property') return undefined
  const key = node.type === 'Property' ? node.key : node.property
  if (key.type === 'Identifier') return node.computed ? undefined : key.name
  return key.type === 'Literal' ? `${key.value}` : undefined
}

export const lineOf = (node: AnyNode): number => node.loc?.start.line ?? 0

export class Syntax {
  readonly format: CompiledModule['format']
  /** Each comes after those that it contains. */
  readonly nodes: AnyNode[] = []
  readonly comments: Comment[] = []
  readonly #parents = new Map<AnyNode, AnyNode | undefined>()
  #scopes?: Scopes

  /** Throws acorn's SyntaxError, which has a `loc`, if the module does not parse. */
  constructor({ source, format }: CompiledModule) {
    const { parse, walkWithAncestors } = vendor('acorn')
    this.format = format
    const tree = parse(source, { ecmaVersion: 'latest', sourceType: format, locations: true, onComment: this.comments })
    walkWithAncestors(tree, (node, _, ancestors) => {
      this.nodes.push(node)
      this.#parents.set(node, ancestors.at(-2))
    })
  }

  /** Undefined for a module that does not parse. It cannot run either, and the loader says why. */
  static of(module: CompiledModule): Syntax | undefined {
    try {
      return new Syntax(module)
    } catch (error) {
      if (error instanceof SyntaxError) return undefined
      throw error
    }
  }

  parentOf(node: AnyNode): AnyNode | undefined {
    return this.#parents.get(node)
  }

  /** The declaration that a name refers to. Undefined for a global, and for a node that is no name. */
  bindingOf(node: AnyNode): Binding | undefined {
    this.#scopes ??= new Scopes(this.nodes, (each) => this.parentOf(each))
    return node.type === 'Identifier' ? this.#scopes.find(node.name, node) : undefined
  }

  /** The places where a declared name is used. */
  usesOf(name: NodeOf<'Identifier'>): AnyNode[] {
    const binding = this.bindingOf(name)
    const isSame = (node: AnyNode): boolean => node.type === 'Identifier' && node.name === name.name
    return this.nodes.filter((node) => node !== name && isSame(node) && this.bindingOf(node) === binding)
  }

  /**
   * What an expression stands for, as a dotted name that starts with a global or a module. It is `path.join` for
   * `path.join`, and also for a `join` that was imported, required or destructured under any name. `?` stands for what
   * is unknown, so a method of any object is `?.name`.
   */
  originOf(node: AnyNode, seen: Binding[] = []): string {
    if (node.type === 'MetaProperty') return `${node.meta.name}.${node.property.name}`
    if (node.type === 'AwaitExpression') return this.originOf(node.argument, seen)
    if (node.type === 'ChainExpression') return this.originOf(node.expression, seen)
    if (node.type === 'MemberExpression') return member(this.originOf(node.object, seen), keyOf(node))
    if (node.type === 'ImportExpression') return moduleName(node.source)
    if (node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'require')
      return moduleName(node.arguments[0])
    if (node.type !== 'Identifier') return '?'
    const binding = this.bindingOf(node)
    if (!binding) return node.name
    if (!binding.value || seen.includes(binding)) return '?'
    const { value, keys } = binding
    const start =
      value.type === 'ImportDeclaration' ? moduleName(value.source) : this.originOf(value, [...seen, binding])
    return keys.reduce(member, start)
  }

  /** The last part of the origin of what is called: `fork` for both `fork()` and `childProcess.fork()`. */
  calledName({ callee }: Call): string {
    const name = this.originOf(callee).replace(/.*\./, '')
    return name === '?' && callee.type === 'Identifier' ? callee.name : name
  }
}

function moduleName(source: AnyNode | undefined): string {
  return literalText(source)?.replace(/^node:/, '') ?? '?'
}

/** The globals are the members of `globalThis` and the exports of zx, so those two leave no trace in a name. */
function member(owner: string, key: string | undefined): string {
  if (key === 'default') return owner
  return /^(globalThis|global|y?zx(\/core)?)$/.test(owner) ? (key ?? '?') : `${owner}.${key ?? '?'}`
}
