// Lists what a translated module exports, so that a later run can find re-exported types with no parser.
import type { AnyNode, Program } from '../../../vendor/acorn.ts'
import type { LaidOutCode } from './line-layout.ts'

/** A part of the translated code. */
export type Span = [start: number, end: number]

/** An `import` or `export … from` statement that takes a name from another module, which this module then exports. */
export interface ReExportStatement {
  specifier: string
  span: Span
  /** The offset at which import attributes can be inserted. Unset if the statement has some already. */
  attributesAt?: number
  /** Every name that it takes from the other module. `*` stands for all of them as one object. */
  takenNames: string[]
  passedOn: { name: string; exportedAs: string[]; spans: Span[] }[]
}

export interface ModuleExports {
  /** The names of the values that the module makes itself. */
  own: string[]
  /** The specifiers of its `export * from` statements. */
  stars: string[]
  statements: ReExportStatement[]
}

function nameOf(node: AnyNode): string {
  return node.type === 'Identifier' ? node.name : node.type === 'Literal' ? String(node.value) : ''
}

function declaredNames(node: AnyNode | null | undefined): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name]
    case 'VariableDeclaration':
      return node.declarations.flatMap(declaredNames)
    case 'VariableDeclarator':
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return declaredNames(node.id)
    case 'ObjectPattern':
      return node.properties.flatMap((each) => declaredNames(each.type === 'Property' ? each.value : each))
    case 'ArrayPattern':
      return node.elements.flatMap(declaredNames)
    case 'AssignmentPattern':
      return declaredNames(node.left)
    case 'RestElement':
      return declaredNames(node.argument)
    default:
      return []
  }
}

function exportedNames(node: AnyNode): string[] {
  if (node.type === 'ExportDefaultDeclaration') return ['default']
  if (node.type === 'ExportAllDeclaration') return node.exported ? [nameOf(node.exported)] : []
  if (node.type !== 'ExportNamedDeclaration') return []
  return [...declaredNames(node.declaration), ...node.specifiers.map(({ exported }) => nameOf(exported))]
}

function takenName(node: AnyNode): string {
  if (node.type === 'ImportSpecifier') return nameOf(node.imported)
  if (node.type === 'ExportSpecifier') return nameOf(node.local)
  return node.type === 'ImportDefaultSpecifier' ? 'default' : '*'
}

/** The names in `export { name }` and `export default name`, which may have been imported. */
function exportsOfLocalNames(node: AnyNode): { node: AnyNode; local: string; exported: string }[] {
  if (node.type === 'ExportDefaultDeclaration' && node.declaration.type === 'Identifier')
    return [{ node, local: node.declaration.name, exported: 'default' }]
  if (node.type !== 'ExportNamedDeclaration' || node.source) return []
  return node.specifiers.map((each) => ({ node: each, local: nameOf(each.local), exported: nameOf(each.exported) }))
}

export function listExports({ body }: Program, offsetOf: LaidOutCode['offsetOf']): ModuleExports {
  const spanOf = ({ start, end }: AnyNode): Span => [offsetOf.start.get(start) ?? 0, offsetOf.end.get(end) ?? 0]
  const localExports = body.flatMap(exportsOfLocalNames)
  const statements = body.flatMap((node): ReExportStatement[] => {
    if ((node.type !== 'ImportDeclaration' && node.type !== 'ExportNamedDeclaration') || !node.source) return []
    const passedOn = node.specifiers.flatMap((taken) => {
      const exports =
        taken.type === 'ExportSpecifier'
          ? [{ node: taken, exported: nameOf(taken.exported) }]
          : localExports.filter(({ local }) => local === taken.local.name)
      if (exports.length === 0 || taken.type === 'ImportNamespaceSpecifier') return []
      const spans = [...new Set([taken, ...exports.map((each) => each.node)])].map(spanOf)
      return { name: takenName(taken), exportedAs: exports.map(({ exported }) => exported), spans }
    })
    if (passedOn.length === 0) return []
    const attributesAt = node.attributes.length === 0 ? spanOf(node.source)[1] : undefined
    const takenNames = node.specifiers.map(takenName)
    return [{ specifier: nameOf(node.source), span: spanOf(node), attributesAt, takenNames, passedOn }]
  })
  const passedOnNames = new Set(statements.flatMap(({ passedOn }) => passedOn.flatMap(({ exportedAs }) => exportedAs)))
  return {
    own: body.flatMap(exportedNames).filter((name) => !passedOnNames.has(name)),
    stars: body.flatMap((node) => (node.type === 'ExportAllDeclaration' && !node.exported ? nameOf(node.source) : [])),
    statements,
  }
}
