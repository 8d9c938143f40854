// Translates TypeScript. oxc starts quickly and handles ordinary files. tsc handles the rest, and reports all errors.
import type { AnyNode } from '../../../vendor/acorn.ts'
import { vendor } from '../../../vendor/index.ts'
import { areUnchanged, remember, type Stamp, stampOf } from '../../install/memo.ts'
import { compat } from '../../support/compat.ts'
import { readSettingsText } from '../../support/text-file.ts'
import { isFile as exists, localPath } from '../local-files.ts'
import type { Source } from '../source.ts'
import { listExports, type ModuleExports } from './export-list.ts'
import type { CompilerInput } from './generated-code.ts'
import { restoreLines } from './line-layout.ts'
import { compileWithOxc, hasComplexEnum } from './oxc.ts'
import { compileWithTsc } from './tsc.ts'
import { commonJsModuleAt, emitOptionsFor, emitOptionsKey, tsconfigOf } from './tsconfig.ts'

/** A translation, apart from the types that it passes on. It is cached. */
export interface Translation {
  code: string
  /** Its imports and exports were turned into CommonJS. */
  isCommonJs: boolean
  /** It has imports or exports of an ES module, if only of types. */
  isModule: boolean
  /** It has `import name = require()`, and declares no `require`. */
  needsRequire: boolean
  /** It has a top-level `await` or `import.meta`, and so can only be an ES module. */
  needsModule: boolean
  exports: ModuleExports
  /** The other files that it depends on. */
  stamps: Stamp[]
}

const IMPORT_REQUIRE = /\bimport\s+[^\s=]+\s*=\s*require\b/
const LOCAL_IMPORT = /\bfrom\s*['"](\.\.?\/[^'"\n]+)/g
const DECLARED_REQUIRE = /\b(?:const|let|var|function|as)\s+require\b/
const COMMONJS_NAME = /\b(?:require\s*[(.]|module\s*\.|exports\s*[.[]|__dirname|__filename)/

const translatedPaths = new Set<string>()

/** Whether a loaded file holds TypeScript. Its name does not tell for markdown, or under `--ext`. */
export function isTypeScript(path: string): boolean {
  return translatedPaths.has(path)
}

export function markAsTypeScript(path: string): void {
  translatedPaths.add(path)
}

/**
 * Whether a file is an ES module, when all its imports and exports were types and have been removed. A CommonJS file
 * may import types too, so a file that uses CommonJS's names does not count.
 */
function wasModule(text: string, code: string): boolean {
  if (/^\s*export\s*\{\s*\}/m.test(text)) return true
  return /^(?:import|export)\s/m.test(text) && !COMMONJS_NAME.test(code)
}

/** The declaration file that a relative import may mean. */
export function declarationFileOf(specifier: string, importer: string): string | undefined {
  const path = localPath(specifier, importer)
  return [path.replace(/(?:\.([cm]?)js)?$/, '.d.$1ts'), `${path}/index.d.ts`].find(exists)
}

/** Whether the code that tsc writes for a file depends on what its imports declare. Finding that out is slow. */
function needsImports({ text, path, options }: CompilerInput): boolean {
  if (!/\bimport\b/.test(text)) return false
  if (hasComplexEnum(text) || (options.emitDecoratorMetadata && /(?<![\w'"/])@[\w$]/.test(text))) return true
  const declarations = [...text.matchAll(LOCAL_IMPORT)].flatMap(([, name = '']) => declarationFileOf(name, path) ?? [])
  return declarations.some((file) => /\bconst\s+enum\b/.test(readSettingsText(file)))
}

function needsModule(program: AnyNode): boolean {
  let isNeeded = false
  vendor('acorn').walkWithAncestors(program, (node, _, ancestors) => {
    const awaits =
      node.type === 'AwaitExpression' ||
      ('await' in node && node.await) ||
      ('kind' in node && node.kind === 'await using')
    isNeeded ||= awaits
      ? !ancestors.some(({ type }) => type.includes('Function'))
      : node.type === 'MetaProperty' && node.meta.name === 'import'
  })
  return isNeeded
}

function translate(text: string, path: string, language: Source['language'], commonJsModule?: string): Translation {
  const input: CompilerInput = { text, path, language, options: emitOptionsFor(text, path), commonJsModule }
  input.needsImports = needsImports(input)
  const generated = compileWithOxc(input) ?? compileWithTsc(input)
  const config = input.needsImports ? tsconfigOf(path) : undefined
  const readFiles = [generated.readFiles ?? [], config?.path ?? [], config?.bases ?? []].flat()
  const { program, isCommonJs } = generated
  const { code, offsetOf } = restoreLines(generated, text)
  const hasModuleSyntax = program.body.some(({ type }) => /^(Import|Export)/.test(type))
  const isModule = hasModuleSyntax || (!isCommonJs && wasModule(text, generated.code))
  return {
    code: isModule && !hasModuleSyntax && language === '.ts' ? `${code}export {}\n` : code,
    isCommonJs,
    isModule,
    needsRequire: IMPORT_REQUIRE.test(text) && !DECLARED_REQUIRE.test(generated.code),
    needsModule: needsModule(program),
    exports: listExports(program, offsetOf),
    stamps: readFiles.map(stampOf),
  }
}

function translateCached({ text, path, language, isFile }: Source, commonJsModule?: string): Translation {
  const make = (): Translation => translate(text, path, language, commonJsModule)
  // A script from stdin, --eval or a URL is not cached, since it may hold secrets that must stay off the disk.
  if (!isFile) return make()
  const interop = commonJsModule && tsconfigOf(path)?.options.esModuleInterop
  const isFresh = ({ stamps }: Translation): boolean => areUnchanged(stamps)
  return remember(
    `${commonJsModule ?? language} ${path}`,
    `${interop}${emitOptionsKey(text, path)}${text}`,
    make,
    isFresh,
  )
}

/** Translates a TypeScript file, or takes its translation from the cache. Its imports and exports stay as they are. */
export function translateFile(file: Source): Translation {
  markAsTypeScript(file.path)
  return translateCached(file)
}

/** The `module` option by which a file would be CommonJS under tsc, unless its code can only be an ES module. */
export function commonJsModuleOf(file: Source): string | undefined {
  const module = file.language === '.ts' ? commonJsModuleAt(file.path) : undefined
  return module && !translateFile(file).needsModule ? module : undefined
}

/** Like `translateFile`, but in a CommonJS project it also does to imports and exports what tsc does. */
export function translateToRun(file: Source): Translation {
  const module = compat('followsTsconfigModule') ? commonJsModuleOf(file) : undefined
  const translation = translateFile(file)
  return module && translation.isModule ? translateCached(file, module) : translation
}

/** Turns the TypeScript of an ES module into JavaScript, with every line where it was. */
export function removeTypes(text: string, path: string): string {
  markAsTypeScript(path)
  return translate(text, path, '.mts').code
}
