// The paths that a module builds from its own place, as in `${__dirname}/templates` or `new URL('x', import.meta.url)`.
import { dirname, posix } from 'node:path'
import type { AnyNode } from '../../../vendor/acorn.ts'
import { foldersUp } from '../../support/folders-up.ts'
import { type Call, isCall, literalText, type NodeOf, type Syntax } from './syntax.ts'

/** A path, as a file or folder that is known and the text that follows it. */
export interface Place {
  /** The module itself, the main script, or a folder above one of them. */
  start: string
  /** Empty, or starting with a slash. It has `UNKNOWN` for each computed part, and in a command it goes on past the path. */
  rest: string
  /** The whole expression. */
  node: AnyNode
}

export interface Surroundings {
  file: string
  main: string
  /** Whether `__dirname` and `__filename` are the module's own, and not the main script's. */
  hasOwnNames: boolean
  /** Where the main script's path is in `process.argv`. */
  scriptIndex: number
  /** The places of the script's own module that an import leads to. */
  imported(specifier: string): Places | undefined
}

export const UNKNOWN = '\0'
const MARK = '\uE000'
const MARKED = /(?:\/\uE000\d+\uE001)*\/\uE000(\d+)\uE001([^\uE000]*?)(?=\/\uE000|$)/g
const DEEPEST = 60
/** These give the place that they are given, in another form. */
const SAME_PLACE = /^(fileURLToPath|pathToFileURL|realpath(Sync)?|normalize|String|decodeURI(Component)?)$/

const knownPaths: string[] = []

/**
 * Each name in a known path becomes a mark. So the functions of `path` work on it, and whatever folder is left can be
 * found again in any text, even if its real name has spaces.
 */
function marked(path: string): string {
  const markOf = (each: string): string =>
    `/${MARK}${knownPaths.includes(each) ? knownPaths.indexOf(each) : knownPaths.push(each) - 1}\uE001`
  return foldersUp(path).slice(0, -1).reverse().map(markOf).join('')
}

const isPlace = (text: string): boolean => text.includes(MARK)

export class Places {
  readonly #syntax: Syntax
  readonly #around: Surroundings
  readonly #values = new Map<AnyNode, string>()
  #depth = 0

  constructor(syntax: Syntax, around: Surroundings) {
    this.#syntax = syntax
    this.#around = around
  }

  /** The places in the value of one expression. */
  in(node: AnyNode): Place[] {
    return [...this.#valueOf(node).matchAll(MARKED)].map(([, index, rest = '']) => ({
      start: knownPaths[Number(index)] ?? '',
      rest,
      node,
    }))
  }

  /** Every place where it is used: not where it is only a part of a longer path, or is put in a variable. */
  all(): Place[] {
    return this.#syntax.nodes.flatMap((node) => {
      if (!isPlace(this.#valueOf(node))) return []
      const parent = this.#syntax.parentOf(node)
      const isNamed = parent?.type === 'VariableDeclarator' || parent?.type.endsWith('Specifier')
      const isMethod = parent?.type === 'MemberExpression' && isPlace(this.#valueOf(this.#syntax.parentOf(parent)))
      return isNamed || isMethod || isPlace(this.#valueOf(parent)) ? [] : this.in(node)
    })
  }

  /** An expression as far as it is known: a text with marks and with `UNKNOWN`. */
  textOf(node: AnyNode): string {
    return this.#valueOf(node)
  }

  #exported(name: string | undefined): string {
    const declared = this.#syntax.nodes.find((node) => {
      const declarator = this.#syntax.parentOf(node)
      if (node.type !== 'Identifier' || node.name !== name || declarator?.type !== 'VariableDeclarator') return false
      const around = this.#syntax.parentOf(this.#syntax.parentOf(declarator) ?? node)
      return around?.type === 'Program' || around?.type === 'ExportNamedDeclaration'
    })
    return this.#valueOf(declared)
  }

  #valueOf(node: AnyNode | null | undefined): string {
    if (!node || this.#depth > DEEPEST) return UNKNOWN
    if (!this.#values.has(node)) {
      // It is unknown to a definition that refers to itself.
      this.#values.set(node, UNKNOWN)
      this.#depth++
      this.#values.set(node, this.#evaluate(node))
      this.#depth--
    }
    return this.#values.get(node) ?? UNKNOWN
  }

  #evaluate(node: AnyNode): string {
    switch (node.type) {
      case 'TemplateLiteral':
        return node.quasis
          .map(({ value, tail }, at) => (value.cooked ?? value.raw) + (tail ? '' : this.#valueOf(node.expressions[at])))
          .join('')
      case 'BinaryExpression':
        return node.operator === '+' ? this.#valueOf(node.left) + this.#valueOf(node.right) : UNKNOWN
      case 'LogicalExpression':
        return this.#either(node.left, node.right)
      case 'ConditionalExpression':
        return this.#either(node.consequent, node.alternate)
      case 'AwaitExpression':
        return this.#valueOf(node.argument)
      case 'Identifier':
      case 'MemberExpression':
        return this.#named(node)
      default:
        return isCall(node) ? this.#called(node) : (literalText(node) ?? UNKNOWN)
    }
  }

  /** A place that is the default for a setting still counts. */
  #either(...choices: AnyNode[]): string {
    const places = choices.map((each) => this.#valueOf(each)).filter(isPlace)
    return (new Set(places).size === 1 && places[0]) || UNKNOWN
  }

  #named(node: NodeOf<'Identifier' | 'MemberExpression'>): string {
    const { file, main, hasOwnNames, scriptIndex } = this.#around
    const origin = this.#syntax.originOf(node)
    const named = hasOwnNames || this.#syntax.format === 'commonjs' ? file : main
    const known = new Map([
      ['__filename', named],
      ['__dirname', dirname(named)],
      ['import.meta.url', file],
      ['import.meta.filename', file],
      ['import.meta.dirname', dirname(file)],
      [`process.argv.${scriptIndex}`, main],
    ]).get(origin)
    if (known) return marked(known)
    if (node.type === 'MemberExpression')
      return /\.(href|pathname)$/.test(origin) ? this.#valueOf(node.object) : UNKNOWN
    const { value, keys = [] } = this.#syntax.bindingOf(node) ?? {}
    if (value?.type !== 'ImportDeclaration') return keys.length === 0 ? this.#valueOf(value) : UNKNOWN
    const other = this.#around.imported(`${value.source.value}`)
    return other ? other.#exported(keys[0]) : UNKNOWN
  }

  #called(node: Call): string {
    const name = this.#syntax.calledName(node)
    const values = node.arguments.map((each) => this.#valueOf(each))
    const [first = UNKNOWN, second = ''] = values
    if (name === 'toString' && node.callee.type === 'MemberExpression') return this.#valueOf(node.callee.object)
    if (!values.some(isPlace)) return UNKNOWN
    if (SAME_PLACE.test(name)) return first
    if (name === 'dirname') return posix.dirname(first)
    if (name === 'URL') return second ? posix.join(second.replace(/[^/]*$/, ''), first) : first
    if (!/^path(\.posix)?\.(join|resolve)$/.test(this.#syntax.originOf(node.callee))) return UNKNOWN
    return posix.join(...values.slice(values.findLastIndex(isPlace)))
  }
}
