// Translates TypeScript with oxc, which starts quickly. It gets only the files that it translates exactly as tsc does.

import { existsSync } from 'node:fs'
import { loadOxc, OXC_ASSET, type Oxc } from '../../../vendor/addons/oxc.ts'
import { unpackedAsset, withAssetFile } from '../../../vendor/assets.ts'
import { cachePath, isCacheTrusted, isInOthersFolder, makeCacheArea } from '../../install/cache.ts'
import { replaceFile } from '../../os/replace-file.ts'
import { UserError } from '../../support/errors.ts'
import { parseSwitch } from '../../support/switches.ts'
import { type CompilerInput, type GeneratedCode, parseGenerated } from './generated-code.ts'

/** Syntax that only tsc may translate. A false match in a string or a comment only costs tsc's start-up time. */
const LEFT_TO_TSC = {
  namespace: /\b(?:namespace|module)\s+[^\s{'"]+\s*\{/,
  decorator: /(?:^|[(,{;}])[ \t]*@(?!link\b)[\w$(]/m,
  importOrExportAssignment: /\bimport\s+(?:type\s+)?[^\s=]+\s*=|\bexport\s*=/,
  inlinedEnum: /\b(?:const|declare)\s+enum\b/,
}
const ENUM = /\benum\s+([^\s{]+)\s*\{([^}]*)/g
const STRING_OR_COMMENT = /'[^'\\\n]*'|"[^"\\\n]*"|\/\/.*|\/\*[\s\S]*?\*\//g
/** An enum member after strings and comments are removed: a name, with at most an integer as its value. */
const PLAIN_MEMBER = /^[\w$]*\s*(?:=\s*(?:-?\d+)?)?$/

let addon: { oxc?: typeof Oxc } | undefined

/** Whether an enum is declared twice, or has a member that must be computed. */
export function hasComplexEnum(text: string): boolean {
  const enums = [...text.matchAll(ENUM)]
  const members = enums.flatMap(([, , body = '']) => body.replace(STRING_OR_COMMENT, '').split(','))
  const isMerged = new Set(enums.map(([, name]) => name)).size < enums.length
  return isMerged || members.some((member) => !PLAIN_MEMBER.test(member.trim()))
}

function needsTsc({ text, language, options, commonJsModule, needsImports }: CompilerInput): boolean {
  if (options.useDefineForClassFields === false || commonJsModule || needsImports) return true
  if (language === '.cts' && /\b(?:import|export)\b/.test(text)) return true
  return Object.values(LEFT_TO_TSC).some((pattern) => pattern.test(text)) || hasComplexEnum(text)
}

/**
 * Loads the addon from a copy in the cache. Without /proc it can be loaded only from a named file, and a temporary file
 * will not do, because Windows cannot delete an addon that is loaded.
 */
function loadFromCache(): typeof Oxc | undefined {
  const path = cachePath('sources', `oxc-${BUILD.id}-${process.arch}.node`)
  if (!isCacheTrusted() || isInOthersFolder(path)) return undefined
  if (!existsSync(path)) {
    makeCacheArea('sources')
    replaceFile(path, unpackedAsset(OXC_ASSET))
  }
  return loadOxc(path)
}

function tryToLoad(): typeof Oxc | undefined {
  if (parseSwitch(process.env.ZX_NATIVE) === false) return undefined
  const loadNameless = (): typeof Oxc => withAssetFile(OXC_ASSET, loadOxc)
  for (const load of process.platform === 'linux' ? [loadNameless, loadFromCache] : [loadFromCache]) {
    try {
      return load()
    } catch {
      // The folder may be missing, read-only or mounted with noexec. tsc needs no folder.
    }
  }
  return undefined
}

/** Returns undefined if the file needs tsc, if oxc reports any error in it, or if oxc cannot be loaded. */
export function compileWithOxc(input: CompilerInput): GeneratedCode | undefined {
  if (needsTsc(input)) return undefined
  addon ??= { oxc: tryToLoad() }
  const result = addon.oxc?.transformSync('script.ts', input.text, {
    sourceType: 'module',
    sourcemap: true,
    typescript: { onlyRemoveTypeImports: Boolean(input.options.verbatimModuleSyntax) },
  })
  if (!result?.map || result.errors.length > 0) return undefined
  // oxc appends `export {};` when it has dropped all imports. The caller decides whether the file is a module.
  const code = result.code.replace(/(?<=^|\n)export \{\};\n$/, '')
  try {
    return parseGenerated({ code, mappings: result.map.mappings, isCommonJs: false }, input.path)
  } catch (error) {
    // oxc's output has syntax that Node lacks, such as `accessor`.
    if (error instanceof UserError) return undefined
    throw error
  }
}
