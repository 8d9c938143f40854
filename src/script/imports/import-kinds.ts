// Tells `import()` from `require()`, since the same specifier can lead each of them to a different file.
import { existsSync } from 'node:fs'
import type { AnyNode } from '../../../vendor/acorn.ts'
import { vendor } from '../../../vendor/index.ts'
import { parseJavaScript } from '../../install/imports.ts'
import { remember } from '../../install/memo.ts'
import type { CompiledModule } from '../compile.ts'
import type { ImportKind } from './package-maps.ts'

/** A call of `import()` or `require()` with a written-out specifier. */
export interface ImportCall {
  specifier: string
  kind: ImportKind
  /** It is the `require` that zx gives to ES modules, which have none of their own. */
  isGlobalRequire: boolean
}

function literalText(node: AnyNode | undefined): unknown {
  if (node?.type === 'TemplateLiteral' && node.expressions.length === 0) return node.quasis[0]?.value.cooked
  return node?.type === 'Literal' ? node.value : undefined
}

/** The variable that a call starts from: `require` for both `require()` and `require.resolve()`. */
function calledName(callee: AnyNode): string | undefined {
  const first = callee.type === 'MemberExpression' ? callee.object : callee
  return first.type === 'Identifier' ? first.name : undefined
}

function scan({ source, format }: CompiledModule, specifiers: string[]): ImportCall[] {
  const calls: { specifier: string; name?: string }[] = []
  const requireNames = new Set<unknown>(['require'])
  let hasOwnRequire = format === 'commonjs'
  const note = (argument: AnyNode | undefined, name: string | undefined): void => {
    const specifier = specifiers.find((each) => each === literalText(argument))
    if (specifier !== undefined) calls.push({ specifier, name })
  }
  vendor('acorn').walk(parseJavaScript(source, format), (node) => {
    if (node.type === 'ImportExpression') note(node.source, 'import')
    if (node.type === 'CallExpression') note(node.arguments[0], calledName(node.callee))
    if (node.type === 'ImportDeclaration')
      hasOwnRequire ||= node.specifiers.some(({ local }) => local.name === 'require')
    if (node.type !== 'VariableDeclarator' || node.id.type !== 'Identifier') return
    hasOwnRequire ||= node.id.name === 'require'
    if (/\bcreateRequire\b/.test(source.slice(node.start, node.end))) requireNames.add(node.id.name)
  })
  return calls
    .filter(({ name }) => name === 'import' || requireNames.has(name))
    .map(({ specifier, name }) => ({
      specifier,
      kind: name === 'import' ? 'import' : 'require',
      isGlobalRequire: name === 'require' && !hasOwnRequire,
    }))
}

/** How a module asks for each of these specifiers, which `findImports` has found in it and are not static. */
export function findImportCalls(path: string, module: CompiledModule, specifiers: string[]): ImportCall[] {
  if (specifiers.length === 0) return []
  const { source, format } = module
  // Scripts from stdin, --eval or a URL can share one made-up path, so they are keyed by their text.
  return remember(`calls ${existsSync(path) ? path : source}`, format + source, () => scan(module, specifiers))
}
