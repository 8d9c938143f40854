// One declaration file for zx and the packages that it exposes. Each of their .d.ts files becomes an ambient module,
// which keeps their meaning exactly; flattening them into one scope does not.
import { readFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { join, relative } from 'node:path'
import ts from 'typescript'
import { fromRoot, ROOT, readJson } from './paths.mjs'

const ENTRY_POINTS = {
  index: 'zx',
  core: 'zx/core',
  ops: 'zx/ops',
  args: 'zx/args',
  test: 'zx/test',
  actions: 'zx/actions',
  experimental: 'zx/experimental',
}
const RESOLUTION = { module: ts.ModuleKind.Preserve, moduleResolution: ts.ModuleResolutionKind.Bundler }
const NODE_TYPES = '/// <reference types="node" />\n'

const ambient = (name, body) => `declare module '${name}' {\n${body.trim().replace(/^(?=.)/gm, '  ')}\n}\n`

/** The doc comment of an exported value, as it is written. Empty if it has none. */
function docCommentOf({ declarations = [] }) {
  const comment = declarations.flatMap((node) => ts.getJSDocCommentsAndTags(node)).find(ts.isJSDoc)
  return comment ? `${comment.getText()}\n` : ''
}

/** Writes the source's .d.ts files into `folder`, and returns the doc comments of the values that `zx` exports, by name. */
function emitDeclarations(folder) {
  const { config } = ts.readConfigFile(fromRoot('tsconfig.json'), ts.sys.readFile)
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT)
  const emitting = {
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
    outDir: folder,
    rootDir: ROOT,
  }
  const roots = [...Object.keys(ENTRY_POINTS), 'build.d'].map((name) => fromRoot('src', `${name}.ts`))
  const program = ts.createProgram(roots, { ...options, ...emitting })
  program.emit()
  const checker = program.getTypeChecker()
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(roots[0])))
  const values = exported
    .map((alias) => [alias.name, checker.getAliasedSymbol(alias)])
    .filter(([, symbol]) => symbol.flags & ts.SymbolFlags.Value)
  return new Map(values.map(([name, symbol]) => [name, docCommentOf(symbol)]))
}

/** A file's text with the edits that let it stand inside `declare module`. */
function asModuleBody(file, rename) {
  const text = readFileSync(file, 'utf8')
  const edits = []
  const visit = (node) => {
    const specifier =
      node.moduleSpecifier ?? (ts.isExternalModuleReference(node) ? node.expression : node.argument?.literal)
    if (specifier && !isBuiltin(specifier.text))
      edits.push([specifier.getStart(), specifier.end, `'${rename(specifier.text)}'`])
    const isTopLevelDeclare = node.kind === ts.SyntaxKind.DeclareKeyword && !ts.isClassElement(node.parent)
    if (isTopLevelDeclare) edits.push([node.getStart(), node.end + 1, ''])
    // `export =` is an error in a project of ES modules, and all that import these modules take their default.
    if (node.isExportEquals) edits.push([node.getStart(), node.expression.getStart(), 'export default '])
    ts.forEachChild(node, visit)
  }
  visit(ts.createSourceFile(file, text, ts.ScriptTarget.Latest, true))
  const edited = edits
    .sort(([a], [b]) => b - a)
    .reduce((all, [start, end, next]) => all.slice(0, start) + next + all.slice(end), text)
  return edited.replaceAll('\r\n', '\n').replace(/^\/\/\/ <reference.*\n/gm, '')
}

/** The declaration files of the npm package by name, the single file that `zx --types` prints, and their inputs. */
export function makeTypes(folder) {
  const comments = emitDeclarations(folder)
  const prefix = `zx-${readJson('package.json').version}`
  const nameOf = (file) =>
    `${prefix}/${relative(folder, file)
      .replaceAll('\\', '/')
      .replace(/^.*node_modules\/|\.d\.[cm]?ts$/g, '')}`
  const entryFile = (entry) => join(folder, 'src', `${entry}.d.ts`)
  const pending = new Set(Object.keys(ENTRY_POINTS).map(entryFile))
  const modules = []
  for (const file of pending) {
    const rename = (specifier) => {
      const found = ts.resolveModuleName(specifier, file, RESOLUTION, ts.sys).resolvedModule
      if (!found) throw new Error(`no types for ${specifier}, which ${file} imports`)
      pending.add(join(found.resolvedFileName))
      return nameOf(found.resolvedFileName)
    }
    modules.push(ambient(nameOf(file), asModuleBody(file, rename)))
  }

  const reexport = (entry) => `export * from '${nameOf(entryFile(entry))}'\n`
  const member = (name) => `import('${nameOf(entryFile('index'))}').${name}`
  // An editor shows a global's own comment, and not that of the export which gives it its type.
  const globals = (modifier) =>
    [
      // Node's types own the global `fetch`. Import zx's to have its `pipe` typed.
      ...[...comments.keys()]
        .filter((name) => name !== 'fetch' && name !== 'confirm')
        .sort()
        .map((name) => `${comments.get(name)}${modifier}var ${name}: typeof ${member(name)}\n`),
      // The DOM's types have a function of this name, which a function can overload but a variable would clash with.
      `${comments.get('confirm')}${modifier}function confirm(...args: Parameters<typeof ${member('confirm')}>): Promise<boolean>\n`,
      ...['ProcessPromise', 'ProcessOutput'].map((name) => `${modifier}type ${name} = ${member(name)}\n`),
    ].join('')
  const reference = '/// <reference path="modules.d.ts" />\n'
  const entries = Object.fromEntries(Object.keys(ENTRY_POINTS).map((entry) => [entry, reference + reexport(entry)]))
  const single = [
    ...Object.entries(ENTRY_POINTS).map(([entry, name]) => ambient(name, reexport(entry))),
    ambient('yzx', reexport('index')),
    ...['zx/globals', 'yzx/globals'].map((name) => ambient(name, 'export {}')),
    globals('declare '),
  ]
  return {
    inputs: [...pending].map((file) => relative(ROOT, file).replaceAll('\\', '/')),
    modules: NODE_TYPES + modules.join('\n'),
    entries: { ...entries, globals: `${reference}export {}\ndeclare global {\n${globals('')}}\n` },
    single: NODE_TYPES + [...single, ...modules].join('\n'),
  }
}
