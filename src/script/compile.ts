import { dirname } from 'node:path'
import { compileFunction } from 'node:vm'
import { remember } from '../install/memo.ts'
import { nearestManifest } from '../install/project.ts'
import { compileMarkdown } from './markdown/markdown.ts'
import type { CompiledModule, Source } from './source.ts'
import { withoutReExportedTypes } from './typescript/re-exports.ts'
import { isTypeScript, markAsTypeScript, translateToRun } from './typescript/translate.ts'
import { emitOptionsKey } from './typescript/tsconfig.ts'

const COMMONJS_NAMES = ['exports', 'require', 'module', '__filename', '__dirname']

export function parsesAsCommonJs(code: string, names = COMMONJS_NAMES): boolean {
  try {
    compileFunction(code, names)
    return true
  } catch {
    return false
  }
}

/**
 * Prepended to an ES module that has `import name = require()`. The global `require` would resolve from the main
 * script, and not from this file.
 */
const OWN_REQUIRE = "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);"

function translateMarkdown({ text, path, isFile }: Source): string {
  const make = (): { code: string; hasTypes: boolean } => ({
    code: compileMarkdown(text, path),
    hasTypes: isTypeScript(path),
  })
  // A script from stdin, --eval or a URL is not cached, since it may hold secrets that must stay off the disk.
  const { code, hasTypes } = isFile ? remember(`.md ${path}`, emitOptionsKey(text, path) + text, make) : make()
  if (hasTypes) markAsTypeScript(path)
  return code
}

/** A `.js` or `.ts` file is an ES module if its package says so, or if it has syntax that only a module may. */
function formatOf({ language, path }: Source, source: string): CompiledModule['format'] {
  if (language.startsWith('.c')) return 'commonjs'
  const isOpen = language === '.js' || language === '.ts'
  const isCommonJs = isOpen && nearestManifest(dirname(path))?.type !== 'module' && parsesAsCommonJs(source)
  return isCommonJs ? 'commonjs' : 'module'
}

function compileTypeScript(file: Source): CompiledModule {
  const translation = translateToRun(file)
  const format = translation.isCommonJs ? 'commonjs' : formatOf(file, translation.code)
  const own = { format, ...(translation.stamps.length > 0 && { hasReadOthers: true }) }
  if (format === 'commonjs') return { source: translation.code, ...own }
  const source = withoutReExportedTypes(translation, file.path)
  return { source: translation.needsRequire ? OWN_REQUIRE + source : source, ...own }
}

/** Turns a source in JavaScript, TypeScript or markdown into a module that Node can run. */
export function compile(file: Source): CompiledModule {
  if (file.language.endsWith('ts')) return compileTypeScript(file)
  const source = file.language === '.md' ? translateMarkdown(file) : file.text
  return { source, format: formatOf(file, source) }
}
