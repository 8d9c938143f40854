// Lets tsc see the disk through zx's reader, and the declarations that the executable carries.
import { realpathSync, statSync } from 'node:fs'
import type { CompilerHost, SourceFile } from 'typescript'
import { vendor } from '../../../vendor/index.ts'
import { workingFolder } from '../../support/home.ts'
import { readSettingsText } from '../../support/text-file.ts'
import { isFile } from '../local-files.ts'
import { BUILT_IN, builtInDeclarations } from './declarations.ts'

/** Several programs may need the same files, and parsing them is most of the work. */
const parsed = new Map<string, SourceFile | undefined>()

export const isBuiltIn = (path: string): boolean => path.startsWith(BUILT_IN)

function read(path: string): string | undefined {
  if (isBuiltIn(path)) return builtInDeclarations()[path.slice(BUILT_IN.length + 1)]
  return isFile(path) ? readSettingsText(path) : undefined
}

function isFolder(path: string): boolean {
  try {
    return isBuiltIn(path) || Boolean(statSync(path, { throwIfNoEntry: false })?.isDirectory())
  } catch {
    return false
  }
}

/** `texts` replaces what some files hold. tsc writes each path with forward slashes. */
export function diskHost(texts: ReadonlyMap<string, string> = new Map()): CompilerHost {
  const ts = vendor('typescript').default
  return {
    getSourceFile(path, settings) {
      const given = texts.get(path)
      if (given !== undefined) return ts.createSourceFile(path, given, settings)
      const key = `${typeof settings === 'object' && settings.impliedNodeFormat} ${path}`
      // How a file of code is parsed depends on the options, so only declarations are kept.
      const text = parsed.has(key) && path.endsWith('.d.ts') ? undefined : read(path)
      if (text !== undefined) parsed.set(key, ts.createSourceFile(path, text, settings))
      return parsed.get(key)
    },
    fileExists: (path) => texts.has(path) || (isBuiltIn(path) ? read(path) !== undefined : isFile(path)),
    directoryExists: isFolder,
    getDirectories: (path) => ts.sys.getDirectories(path),
    readFile: (path) => texts.get(path) ?? read(path),
    realpath: (path) => (isFile(path) ? realpathSync(path) : path),
    writeFile: () => {},
    getDefaultLibLocation: () => `${BUILT_IN}/node_modules/typescript/lib`,
    getDefaultLibFileName: (options) => `${BUILT_IN}/node_modules/typescript/lib/${ts.getDefaultLibFileName(options)}`,
    getCurrentDirectory: () => workingFolder() ?? '/',
    getCanonicalFileName: (path) => path,
    useCaseSensitiveFileNames: () => true,
    getNewLine: () => '\n',
    jsDocParsingMode: ts.JSDocParsingMode.ParseForTypeErrors,
  }
}
