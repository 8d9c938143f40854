// How a module reads the script's arguments.
import type { AnyNode } from '../../../vendor/acorn.ts'
import { findLoads } from './imports.ts'
import { isCall, keyOf, lineOf, literalText, type Syntax } from './syntax.ts'

const DRY_RUN = /^(dry[-_]?run)$|^(-\w,? +)?--dry-?run\b/i
/** By default, these take `process.argv` from its third word on. */
const PARSER =
  /^(commander|@commander-js\/extra-typings|yargs|meow|cac|sade|citty|arg|clipanion|command-line-args)(?=\/|$)/

/** The texts of a node that could name an argument: as in `argv.dryRun`, `argv['dry-run']` or `{ dryRun } = argv`. */
function namesIn(node: AnyNode, syntax: Syntax): (string | undefined)[] {
  if (node.type === 'MemberExpression') return syntax.originOf(node.object) === '$' ? [] : [keyOf(node)]
  if (node.type === 'ObjectPattern') return node.properties.map(keyOf)
  if (node.type !== 'ObjectExpression') return [literalText(node)]
  // `{ dryRun: true }` is an option of `$`, while `{ 'dry-run': { type } }` declares a flag.
  return node.properties.filter((each) => 'value' in each && each.value.type === 'ObjectExpression').map(keyOf)
}

/** `cli()` counts, since it either takes the flag or refuses it. */
export function namesDryRunFlag(syntax: Syntax): boolean {
  if (findLoads(syntax).some(({ argument }) => literalText(argument) === 'zx/args')) return true
  return syntax.nodes.some((node) => namesIn(node, syntax).some((name) => DRY_RUN.test(name ?? '')))
}

/** Whether a module takes its arguments as zx lays them out, as with `process.argv.slice(3)` or `argv._`. */
export function knowsLayoutOfArguments(syntax: Syntax): boolean {
  return syntax.nodes.some((node) => {
    if (node.type === 'MemberExpression') return syntax.originOf(node) === 'argv._'
    if (!isCall(node) || !/^process\.argv\.(slice|splice|toSpliced)$/.test(syntax.originOf(node.callee))) return false
    const [start] = node.arguments
    return !(start?.type === 'Literal' && start.value === 2)
  })
}

/** The uses of argument parsers that expect `process.argv` as Node lays it out. */
export function findNodeParsers(syntax: Syntax): { name: string; line: number }[] {
  const packages = findLoads(syntax).flatMap(({ argument }) => {
    const name = PARSER.exec(literalText(argument) ?? '')?.[0]
    return name ? { name, line: lineOf(argument) } : []
  })
  const calls = syntax.nodes.filter((node) => isCall(node) && syntax.originOf(node.callee) === 'util.parseArgs')
  return [...packages, ...calls.map((node) => ({ name: 'parseArgs', line: lineOf(node) }))]
}
