// Cuts zx's own code into parts, each a bundle that the executable loads at the first use of one of its exports. The
// source has ordinary imports: which file is in which part is decided here, by parts-table.mjs.
import { readFileSync } from 'node:fs'
import { posix } from 'node:path'
import ts from 'typescript'
import { partOf } from './parts-table.mjs'
import { fromRoot } from './paths.mjs'

const ENTRY = 'src/main.ts'

/** The names that an import or a re-export takes at run time. Undefined if it takes the module as a whole. */
function namesTakenBy(statement) {
  const list = statement.importClause?.namedBindings ?? statement.exportClause
  if (statement.importClause?.name || !list?.elements) return undefined
  return list.elements.filter((each) => !each.isTypeOnly).map((each) => (each.propertyName ?? each.name).text)
}

function importsOf(file, { statements }) {
  return statements
    .filter((each) => /^\..*\.ts$/.test(each.moduleSpecifier?.text) && !(each.importClause ?? each).isTypeOnly)
    .map((each) => ({ from: posix.join(posix.dirname(file), each.moduleSpecifier.text), names: namesTakenBy(each) }))
}

/** Whether code that runs as its file loads looks at something which a script may have changed by then. */
function readsState(node) {
  if (ts.isFunctionLike(node) || ts.isTypeNode(node) || /^process\.(platform|arch)$/.test(node.getText())) return false
  if (ts.isPropertyDeclaration(node) && !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Static)) return false
  return ts.isIdentifier(node) ? /^(process|globalThis)$/.test(node.text) : Boolean(ts.forEachChild(node, readsState))
}

/** Throws if it would matter when a file is loaded, or that other parts get copies of its exports. */
function assertSeparable(file, { statements }) {
  const isExportedVariable = (each) => /^export (let|var)\b/.test(each.getText())
  const needsStart = (each) => partOf(file) !== 'main' && (ts.isExpressionStatement(each) || readsState(each))
  const found = statements.find((each) => isExportedVariable(each) || needsStart(each))
  if (!found) return
  const remedy = isExportedVariable(found)
    ? 'must export a function instead'
    : 'must run at the start, in the part main'
  throw new Error(`${file} has "${found.getText().split('\n')[0]}", and so ${remedy}`)
}

/** Every file that the executable runs, each after those that it imports. */
function readSource(read) {
  const files = new Map()
  const seen = new Set()
  const visit = (file) => {
    if (seen.has(file)) return
    seen.add(file)
    const tree = ts.createSourceFile(file, read(file), ts.ScriptTarget.Latest, true)
    assertSeparable(file, tree)
    const imports = importsOf(file, tree)
    for (const { from } of imports) visit(from)
    files.set(file, imports)
  }
  visit(ENTRY)
  return files
}

/**
 * Gives each part's files, and the names that other parts take from them. A part exports those as a list, which is
 * quicker to make than an object, and lets two files export the same name. The first of main's is `start`.
 */
export function planParts(read = (file) => readFileSync(fromRoot(file), 'utf8')) {
  const source = readSource(read)
  const parts = new Map([...source.keys()].map((file) => [partOf(file), { files: [], shared: [] }]))
  const share = (file, name) => {
    const { shared } = parts.get(partOf(file))
    if (!shared.some((each) => each.file === file && each.name === name)) shared.push({ file, name })
  }
  share(ENTRY, 'start')
  for (const [file, imports] of source) {
    parts.get(partOf(file)).files.push(file)
    for (const { from, names } of imports.filter((each) => partOf(each.from) !== partOf(file))) {
      if (!names) throw new Error(`${file} must import ${from} by names, since that is in another part`)
      for (const name of names) share(from, name)
    }
  }
  return parts
}

/** A part's shared names that come from one file, each written by `write(name, index)`. */
const namesFrom = (file, shared, write) =>
  shared.flatMap((each, at) => (each.file === file ? write(each.name, at) : []))

/** The entry of a part's bundle. */
export function entryOf({ files, shared }) {
  const imports = files.map(
    (file) => `import { ${namesFrom(file, shared, (name, at) => `${name} as _${at}`)} } from './${file}'`,
  )
  return [...imports, `module.exports = Array.of(${shared.map((_, at) => `_${at}`)})`].join('\n')
}

/** An esbuild plugin that turns each import from another part into an item of `require('zx:PART')`. */
export function keepingTo(own, parts) {
  const setup = (builder) => {
    builder.onResolve({ filter: /^zx:/ }, ({ path }) => ({ path, external: true }))
    builder.onResolve({ filter: /^part:/ }, ({ path }) => ({ path: path.slice('part:'.length), namespace: 'part' }))
    builder.onLoad({ filter: /./, namespace: 'part' }, ({ path }) => ({
      contents: `export { ${parts.get(path).shared.map((_, at) => `"${at}" as _${at}`)} } from 'zx:${path}'`,
    }))
    const foreign = [...parts].filter(([name]) => name !== own)
    const standIns = new Map(
      foreign.flatMap(([name, { files, shared }]) =>
        files.map((file) => {
          const names = namesFrom(file, shared, (name, at) => `_${at} as ${name}`)
          return [fromRoot(file), { contents: `export { ${names} } from 'part:${name}'` }]
        }),
      ),
    )
    const ownFiles = parts.get(own).files.map((file) => fromRoot(file))
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      // A second copy of a file would have its own state.
      if (!standIns.has(path) && !ownFiles.includes(path)) throw new Error(`${path} is in no part`)
      return standIns.get(path)
    })
  }
  return { name: 'parts', setup }
}
