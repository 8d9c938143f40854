// Translates any TypeScript with the `typescript` package, one file at a time and with no type check.
import type { CompilerHost, CompilerOptions, Diagnostic, Node, Program, SourceFile } from 'typescript'
import { vendor } from '../../../vendor/index.ts'
import { UserError } from '../../support/errors.ts'
import { type CompilerInput, type GeneratedCode, parseGenerated, syntaxError } from './generated-code.ts'
import type { ClassOptions } from './tsconfig.ts'

/** A program of one file, which sees nothing of the disk. */
function programOf(name: string, text: string, options: CompilerOptions): Program {
  const ts = vendor('typescript').default
  const host: CompilerHost = {
    getSourceFile: (wanted, settings) => (wanted === name ? ts.createSourceFile(name, text, settings) : undefined),
    fileExists: (wanted) => wanted === name,
    readFile: () => undefined,
    writeFile: () => {},
    getDefaultLibFileName: () => 'lib.d.ts',
    getCurrentDirectory: () => '/',
    getCanonicalFileName: (path) => path,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
  }
  return ts.createProgram([name], { ...options, noLib: true, noResolve: true, noCheck: true, types: [] }, host)
}

function findNode(node: Node, isWanted: (node: Node) => boolean): Node | undefined {
  return isWanted(node) ? node : node.forEachChild((child) => findNode(child, isWanted))
}

function refusal({ path }: CompilerInput, file: SourceFile, node: Node, message: string): UserError {
  return new UserError(`${path}:${file.getLineAndCharacterOfPosition(node.getStart(file)).line + 1}: ${message}`)
}

/** The error for a file that does not parse. If it would parse as JSX, the error says that. */
function parseFailure(input: CompilerInput, file: SourceFile, { start = 0, messageText }: Diagnostic): UserError {
  const ts = vendor('typescript').default
  const program = programOf('/script.tsx', input.text, { target: ts.ScriptTarget.ESNext })
  const asJsx = program.getSourceFile('/script.tsx') as SourceFile
  const isJsx = (node: Node): boolean =>
    ts.isJsxElement(node) || ts.isJsxSelfClosingElement(node) || ts.isJsxFragment(node)
  const element = program.getSyntacticDiagnostics().length === 0 && findNode(asJsx, isJsx)
  if (element) return refusal(input, asJsx, element, 'JSX is not supported')
  const { line, character } = file.getLineAndCharacterOfPosition(start)
  return syntaxError(input.path, { line, column: character }, ts.flattenDiagnosticMessageText(messageText, ' '))
}

/** Why tsc would silently drop this decorator, if it would. tsc reports that only in its type check, which is off. */
function faultOfDecorator(target: Node, owner: Node, { experimentalDecorators }: ClassOptions): string | undefined {
  const ts = vendor('typescript').default
  const hasNoBody = ts.isFunctionLike(target) && !('body' in target && target.body)
  if (!ts.canHaveDecorators(target) || hasNoBody) return 'a decorator is not valid here'
  if (experimentalDecorators) {
    const isInExpression = ts.isClassExpression(target) || ts.isClassExpression(owner)
    const isPrivate = 'name' in target && target.name !== undefined && ts.isPrivateIdentifier(target.name)
    return isInExpression || isPrivate ? 'a decorator is not valid here under "experimentalDecorators"' : undefined
  }
  const isOnlyDeclared =
    ts.isPropertyDeclaration(target) &&
    target.modifiers?.some(
      ({ kind }) => kind === ts.SyntaxKind.DeclareKeyword || kind === ts.SyntaxKind.AbstractKeyword,
    )
  if (!isOnlyDeclared && !ts.isParameter(target)) return undefined
  return `a decorator on a ${isOnlyDeclared ? 'declared field' : 'parameter'} needs "experimentalDecorators" in tsconfig.json`
}

function refuseDroppedDecorators(input: CompilerInput, file: SourceFile, node: Node = file): void {
  const isDecorator = vendor('typescript').default.isDecorator(node)
  const fault = isDecorator && faultOfDecorator(node.parent, node.parent.parent, input.options)
  if (fault) throw refusal(input, file, node, fault)
  node.forEachChild((child) => refuseDroppedDecorators(input, file, child))
}

function optionsFor(input: CompilerInput, file: SourceFile, { isCommonJs }: { isCommonJs: boolean }): CompilerOptions {
  const ts = vendor('typescript').default
  const hasDecorators = findNode(file, (node) => ts.isDecorator(node) || node.kind === ts.SyntaxKind.AccessorKeyword)
  return {
    ...input.options,
    // Node has everything in ESNext but decorators and `accessor`.
    target: hasDecorators ? ts.ScriptTarget.ES2024 : ts.ScriptTarget.ESNext,
    // Unlike CommonJS, Node16 leaves `import()` as it is.
    module: isCommonJs ? ts.ModuleKind.Node16 : ts.ModuleKind.Preserve,
    // Only in a module does `await` at the top level always parse as such.
    moduleDetection: isCommonJs ? ts.ModuleDetectionKind.Legacy : ts.ModuleDetectionKind.Force,
    esModuleInterop: true,
    // Other files are translated alone, so they need the enum as an object.
    preserveConstEnums: true,
    removeComments: true,
    sourceMap: true,
  }
}

/** Throws a UserError that names the place, if the file cannot be translated. */
export function compileWithTsc(input: CompilerInput): GeneratedCode {
  const ts = vendor('typescript').default
  const linksParents = true
  const outline = ts.createSourceFile('/script.ts', input.text, ts.ScriptTarget.ESNext, linksParents)
  const assignment = outline.statements.find((node) => ts.isExportAssignment(node) && node.isExportEquals)
  if (assignment && input.language === '.mts')
    throw refusal(input, outline, assignment, 'an ES module cannot have "export =". Use "export default".')
  const isCommonJs = input.language === '.cts' || assignment !== undefined
  const name = isCommonJs ? '/script.cts' : '/script.ts'
  const program = programOf(name, input.text, optionsFor(input, outline, { isCommonJs }))
  const [problem] = program.getSyntacticDiagnostics()
  if (problem) throw parseFailure(input, outline, problem)
  refuseDroppedDecorators(input, outline)
  const output = { code: '', mappings: '', isCommonJs }
  program.emit(undefined, (path, content) => {
    if (path.endsWith('.map')) output.mappings = JSON.parse(content).mappings
    else output.code = content
  })
  return parseGenerated(output, input.path)
}
