// Translates TypeScript. oxc starts quickly and handles ordinary files. tsc handles the rest, and reports all errors.
import { remember } from '../../install/memo.ts'
import type { Source } from '../source.ts'
import { listExports, type ModuleExports } from './export-list.ts'
import { restoreLines } from './line-layout.ts'
import { compileWithOxc } from './oxc.ts'
import { compileWithTsc } from './tsc.ts'
import { classOptionsFor, classOptionsKey } from './tsconfig.ts'

/** The part of a translation that does not depend on the files it imports, and so can be cached. */
export interface Translation {
  code: string
  /** Its imports and exports were turned into CommonJS. */
  isCommonJs: boolean
  /** It has imports or exports of an ES module, if only of types. */
  isModule: boolean
  /** It has `import name = require()`, and declares no `require`. */
  needsRequire: boolean
  exports: ModuleExports
}

const IMPORT_REQUIRE = /\bimport\s+[^\s=]+\s*=\s*require\b/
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

function translate(text: string, path: string, language: Source['language']): Translation {
  const input = { text, path, language, options: classOptionsFor(text, path) }
  const generated = compileWithOxc(input) ?? compileWithTsc(input)
  const { program, isCommonJs } = generated
  const { code, offsetOf } = restoreLines(generated, text)
  const hasModuleSyntax = program.body.some(({ type }) => /^(Import|Export)/.test(type))
  const isModule = hasModuleSyntax || (!isCommonJs && wasModule(text, generated.code))
  return {
    code: isModule && !hasModuleSyntax && language === '.ts' ? `${code}export {}\n` : code,
    isCommonJs,
    isModule,
    needsRequire: IMPORT_REQUIRE.test(text) && !DECLARED_REQUIRE.test(generated.code),
    exports: listExports(program, offsetOf),
  }
}

/** Translates a TypeScript file, or takes its translation from the cache. */
export function translateFile({ text, path, language, isFile }: Source): Translation {
  markAsTypeScript(path)
  const make = (): Translation => translate(text, path, language)
  // A script from stdin, --eval or a URL is not cached, since it may hold secrets that must stay off the disk.
  return isFile ? remember(`${language} ${path}`, classOptionsKey(text, path) + text, make) : make()
}

/** Turns the TypeScript of an ES module into JavaScript, with every line where it was. */
export function removeTypes(text: string, path: string): string {
  markAsTypeScript(path)
  return translate(text, path, '.mts').code
}
