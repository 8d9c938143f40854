// Tells which names the source of a TypeScript file exports. Unlike its translation, that includes the types.
import type { Node } from 'typescript'
import { vendor } from '../../../vendor/index.ts'
import { remember } from '../../install/memo.ts'
import type { Source } from '../source.ts'

interface SourceExports {
  names: string[]
  /** The specifiers of its `export type * from` statements. */
  typeStars: string[]
}

const BLOCK_COMMENT_OR_TEMPLATE = /\/\*[\s\S]*?\*\/|`[^`]*`/g
const PLAIN_TYPE_EXPORT = /^export (?:declare )?(?:type|interface) ([\p{ID_Continue}$]+)/gmu

function declaredNames(node: Node): string[] {
  const ts = vendor('typescript').default
  if (ts.isIdentifier(node) || ts.isStringLiteral(node)) return [node.text]
  if (ts.isVariableStatement(node)) return node.declarationList.declarations.flatMap(declaredNames)
  if (ts.isNamedExports(node)) return node.elements.flatMap(declaredNames)
  return 'name' in node && node.name ? declaredNames(node.name as Node) : []
}

function exportedNames(node: Node): string[] {
  const ts = vendor('typescript').default
  if (ts.isExportAssignment(node)) return ['default']
  if (ts.isExportDeclaration(node)) return node.exportClause ? declaredNames(node.exportClause) : []
  const keywords = (ts.canHaveModifiers(node) && ts.getModifiers(node)?.map(({ kind }) => kind)) || []
  if (keywords.includes(ts.SyntaxKind.DefaultKeyword)) return ['default']
  return keywords.includes(ts.SyntaxKind.ExportKeyword) ? declaredNames(node) : []
}

function parseExports(text: string): SourceExports {
  const ts = vendor('typescript').default
  const { statements } = ts.createSourceFile('/script.ts', text, ts.ScriptTarget.ESNext)
  const typeStars = statements
    .filter(ts.isExportDeclaration)
    .filter(({ isTypeOnly, exportClause }) => isTypeOnly && !exportClause)
    .flatMap(({ moduleSpecifier }) => (moduleSpecifier ? declaredNames(moduleSpecifier) : []))
  return { names: statements.flatMap(exportedNames), typeStars }
}

/** Whether a file exports a name. `isInStar` says whether the module of an `export type * from` has that name. */
export function sourceExports(
  name: string,
  { path, text }: Pick<Source, 'path' | 'text'>,
  isInStar: (specifier: string) => boolean,
): boolean {
  // tsc is slow to load, so the usual cases are decided from the text.
  if (!text.includes(name) && !/\btype\s*\*/.test(text)) return false
  const plainExports = text.replace(BLOCK_COMMENT_OR_TEMPLATE, '""').matchAll(PLAIN_TYPE_EXPORT)
  if ([...plainExports].some(([, exported]) => exported === name)) return true
  const { names, typeStars } = remember(`exports ${path}`, text, () => parseExports(text))
  return names.includes(name) || (name !== 'default' && typeStars.some(isInStar))
}
