// Finds the declaration of each name in a syntax tree.
import type { AnyNode } from '../../../vendor/acorn.ts'

/** A declared name. `const { a: [b] } = value` gives `b` that value, and the keys `a` and `0`. */
export interface Binding {
  /** The initializer, the import declaration or the declared function. Unset for a parameter. */
  value?: AnyNode
  /** An unknown key is undefined. */
  keys: (string | undefined)[]
}

const BLOCK = /^(Program|BlockStatement|StaticBlock|SwitchStatement|For\w*Statement)$/
const FUNCTION = /^(Program|StaticBlock)$|Function/

const nameOf = (node: AnyNode): string | undefined =>
  node.type === 'Identifier' ? node.name : node.type === 'Literal' ? `${node.value}` : undefined

export class Scopes {
  readonly #names = new Map<AnyNode, Map<string, Binding>>()
  readonly #parentOf: (node: AnyNode) => AnyNode | undefined

  constructor(nodes: AnyNode[], parentOf: (node: AnyNode) => AnyNode | undefined) {
    this.#parentOf = parentOf
    for (const node of nodes) this.#read(node)
  }

  find(name: string, from: AnyNode): Binding | undefined {
    for (let node: AnyNode | undefined = from; node; node = this.#parentOf(node)) {
      const binding = this.#names.get(node)?.get(name)
      if (binding) return binding
    }
    return undefined
  }

  #around(node: AnyNode, kind: RegExp): AnyNode {
    const parent = this.#parentOf(node)
    return !parent ? node : kind.test(parent.type) ? parent : this.#around(parent, kind)
  }

  #read(node: AnyNode): void {
    if (node.type === 'VariableDeclaration') {
      const scope = this.#around(node, node.kind === 'var' ? FUNCTION : BLOCK)
      for (const { id, init } of node.declarations) this.#declare(scope, id, init ?? undefined)
    } else if (node.type === 'ImportDeclaration') {
      for (const each of node.specifiers)
        this.#declare(this.#around(node, BLOCK), each.local, node, 'imported' in each ? [nameOf(each.imported)] : [])
    } else if (node.type === 'CatchClause') this.#declare(node, node.param)
    else if (node.type === 'FunctionDeclaration' || node.type === 'ClassDeclaration')
      this.#declare(this.#around(node, BLOCK), node.id, node)
    if ('params' in node) for (const parameter of node.params) this.#declare(node, parameter)
  }

  #declare(scope: AnyNode, pattern: AnyNode | null | undefined, value?: AnyNode, keys: Binding['keys'] = []): void {
    const inner = (part: AnyNode | null, key?: string): void => this.#declare(scope, part, value, [...keys, key])
    if (pattern?.type === 'Identifier')
      this.#names.set(scope, (this.#names.get(scope) ?? new Map()).set(pattern.name, { value, keys }))
    else if (pattern?.type === 'AssignmentPattern') this.#declare(scope, pattern.left, value, keys)
    else if (pattern?.type === 'RestElement') inner(pattern.argument)
    else if (pattern?.type === 'ArrayPattern') for (const [at, each] of pattern.elements.entries()) inner(each, `${at}`)
    else if (pattern?.type === 'ObjectPattern') {
      for (const each of pattern.properties)
        if (each.type === 'RestElement') inner(each)
        else inner(each.value, each.computed ? undefined : nameOf(each.key))
    }
  }
}
