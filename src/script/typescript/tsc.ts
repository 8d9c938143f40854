// Translates any TypeScript with the `typescript` package, with no type check.
import { resolve } from 'node:path'
import type { CompilerHost, CompilerOptions, Diagnostic, Node, Program, SourceFile } from 'typescript'
import { vendor } from '../../../vendor/index.ts'
import { UserError } from '../../support/errors.ts'
import { diskHost, isBuiltIn } from './disk-host.ts'
import { type CompilerInput, type GeneratedCode, parseGenerated, syntaxError } from './generated-code.ts'
import { type EmitOptions, tsconfigOf } from './tsconfig.ts'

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

/** A program that also has the files which this one imports, for their enums and their types. */
function programWithImports(name: string, { text, path }: CompilerInput, options: CompilerOptions): Program {
  const ts = vendor('typescript').default
  const { baseUrl, paths } = tsconfigOf(path)?.options ?? {}
  const finding = { baseUrl, paths, pathsBasePath: '/', moduleResolution: ts.ModuleResolutionKind.Bundler, types: [] }
  const host = diskHost(new Map([[name, text]]))
  return ts.createProgram([name], { ...options, ...finding, lib: ['lib.es2022.d.ts'], noCheck: true }, host)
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
function faultOfDecorator(target: Node, owner: Node, { experimentalDecorators }: EmitOptions): string | undefined {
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
  const hasDefaultImport = findNode(file, (node) => ts.isImportClause(node) && node.name !== undefined)
  const isOlderCommonJs = input.commonJsModule === 'commonjs'
  return {
    ...input.options,
    ...(isCommonJs && { verbatimModuleSyntax: false }),
    // Node has everything in ESNext but decorators and `accessor`.
    target: hasDecorators ? ts.ScriptTarget.ES2024 : ts.ScriptTarget.ESNext,
    // Unlike CommonJS, Node16 leaves `import()` as it is.
    module: isOlderCommonJs ? ts.ModuleKind.CommonJS : isCommonJs ? ts.ModuleKind.Node16 : ts.ModuleKind.Preserve,
    // Only in a module does `await` at the top level always parse as such.
    moduleDetection: isCommonJs ? ts.ModuleDetectionKind.Legacy : ts.ModuleDetectionKind.Force,
    // Without it, `import * as name` can be called. tsx has it always on, so a default import shows that it is meant.
    esModuleInterop: !isOlderCommonJs || Boolean(tsconfigOf(input.path)?.options.esModuleInterop || hasDefaultImport),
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
  const isCommonJs = input.language === '.cts' || assignment !== undefined || input.commonJsModule !== undefined
  const options = optionsFor(input, outline, { isCommonJs })
  const extension = isCommonJs && input.commonJsModule !== 'commonjs' ? '.cts' : '.ts'
  const stem = input.needsImports ? input.path.replaceAll('\\', '/').replace(/\.ts$/, '') : '/script'
  const name = stem + extension
  const program = input.needsImports ? programWithImports(name, input, options) : programOf(name, input.text, options)
  const file = program.getSourceFile(name)
  const [problem] = program.getSyntacticDiagnostics(file)
  if (problem) throw parseFailure(input, outline, problem)
  refuseDroppedDecorators(input, outline)
  const readFiles = program
    .getSourceFiles()
    .flatMap(({ fileName }) => (fileName === name || isBuiltIn(fileName) ? [] : resolve(fileName)))
  const output = { code: '', mappings: '', isCommonJs, readFiles }
  program.emit(file, (path, content) => {
    if (path.endsWith('.map')) output.mappings = JSON.parse(content).mappings
    else output.code = content
  })
  return parseGenerated(output, input.path)
}
