// The quick compiler. It is given only what it translates exactly as tsc does.
import { existsSync } from 'node:fs'
import { loadOxc, OXC_ASSET, type Oxc } from '../../vendor/addons/oxc.ts'
import { unpackedAsset, withAssetFile } from '../../vendor/assets.ts'
import { cachePath, isCacheTrusted, isInOthersFolder, makeCacheArea } from '../install/cache.ts'
import { UserError } from '../support/errors.ts'
import { replaceFile } from '../support/replace-file.ts'
import { parseSwitch } from '../support/switches.ts'
import { type CompilerInput, type GeneratedCode, parseGenerated } from './generated-code.ts'

/** These look at text alone. A match in a string or a comment costs only the time that tsc takes to start. */
const LEFT_TO_TSC = {
  namespace: /\b(?:namespace|module)\s+[^\s{'"]+\s*\{/,
  decorator: /(?:^|[(,{;}])[ \t]*@(?!link\b)[\w$(]/m,
  importOrExportAssignment: /\bimport\s+(?:type\s+)?[^\s=]+\s*=|\bexport\s*=/,
  inlinedEnum: /\b(?:const|declare)\s+enum\b/,
}
const ENUM = /\benum\s+([^\s{]+)\s*\{([^}]*)/g
const STRING_OR_COMMENT = /'[^'\\\n]*'|"[^"\\\n]*"|\/\/.*|\/\*[\s\S]*?\*\//g
/** A member whose strings and comments were taken out: a name, and at most a whole number. */
const PLAIN_MEMBER = /^[\w$]*\s*(?:=\s*(?:-?\d+)?)?$/

let addon: { oxc?: typeof Oxc } | undefined

/** Whether an enum is declared twice, or has a member that must be computed. */
function hasComplexEnum(text: string): boolean {
  const enums = [...text.matchAll(ENUM)]
  const members = enums.flatMap(([, , body = '']) => body.replace(STRING_OR_COMMENT, '').split(','))
  const isMerged = new Set(enums.map(([, name]) => name)).size < enums.length
  return isMerged || members.some((member) => !PLAIN_MEMBER.test(member.trim()))
}

function needsTsc({ text, language, options }: CompilerInput): boolean {
  if (options.useDefineForClassFields === false) return true
  if (language === '.cts' && /\b(?:import|export)\b/.test(text)) return true
  return Object.values(LEFT_TO_TSC).some((pattern) => pattern.test(text)) || hasComplexEnum(text)
}

/** Without /proc an addon loads only from a file with a name, and Windows cannot remove that while it is in use. */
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

/** Gives nothing if the file is one for tsc, if oxc has any complaint about it, or if oxc cannot be loaded. */
export function compileWithOxc(input: CompilerInput): GeneratedCode | undefined {
  if (needsTsc(input)) return undefined
  addon ??= { oxc: tryToLoad() }
  const result = addon.oxc?.transformSync('script.ts', input.text, { sourceType: 'module', sourcemap: true })
  if (!result?.map || result.errors.length > 0) return undefined
  // oxc ends a file with this when it has dropped the imports. Whether that is a module is for the caller to say.
  const code = result.code.replace(/(?<=^|\n)export \{\};\n$/, '')
  try {
    return parseGenerated({ code, mappings: result.map.mappings, isCommonJs: false }, input.path)
  } catch (error) {
    // It has left in syntax that Node lacks, such as `accessor`.
    if (error instanceof UserError) return undefined
    throw error
  }
}
