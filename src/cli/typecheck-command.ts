// zx --typecheck and zx --types
import { mkdirSync } from 'node:fs'
import { dirname, extname, join, posix, resolve } from 'node:path'
import type { Diagnostic } from 'typescript'
import { vendor } from '../../vendor/index.ts'
import { shown } from '../compile/paths.ts'
import type { InstallOptions } from '../install/dependencies.ts'
import { replaceFile } from '../os/replace-file.ts'
import { annotateAt } from '../process/output/annotation.ts'
import { compile } from '../script/compile.ts'
import { cachedPackages } from '../script/imports/package-sources.ts'
import type { PackageSources } from '../script/imports/resolve.ts'
import { fromLocation, type Script, type SourceOptions } from '../script/source.ts'
import { builtInDeclarations } from '../script/typescript/declarations.ts'
import { tsconfigOf } from '../script/typescript/tsconfig.ts'
import { type Checked, nameForTsc, typecheck } from '../script/typescript/typecheck.ts'
import { UserError } from '../support/errors.ts'
import { reasonOf } from '../support/text-file.ts'
import { visible } from '../terminal/visible.ts'

const FROM_CACHE = { allowScripts: [], offline: true, refresh: false, lock: false, installOnly: false, quiet: true }
/** A text without this imports no package, and need not be translated to find out. */
const MAY_IMPORT = /(from|import|require)\s*\(?\s*['"](?!node:|zx['"/])/

/** Without `--install`, only what is in the cache is used. A package that is missing is then an error of tsc's. */
function packagesOf(script: Script, install: InstallOptions | undefined): PackageSources | undefined {
  if (!MAY_IMPORT.test(script.text)) return undefined
  const tolerantly = <T>(find: () => T): T | undefined => {
    try {
      return find()
    } catch (error) {
      if (!(error instanceof UserError) || (install && /^cannot install/.test(error.message))) throw error
      return undefined
    }
  }
  const sources = tolerantly(() => cachedPackages(script, compile(script), install ?? FROM_CACHE))
  return sources && { folderFor: (...args) => tolerantly(() => sources.folderFor(...args)) }
}

function report({ file, start = 0, code, messageText }: Diagnostic, scripts: Checked[]): void {
  const message = `TS${code}: ${vendor('typescript').default.flattenDiagnosticMessageText(messageText, '\n')}`
  const path = file && (scripts.find((each) => nameForTsc(each) === file.fileName)?.path ?? resolve(file.fileName))
  const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {}
  const place = path && `${path}:${line + 1}:${character + 1}`
  process.stdout.write(visible(`${place ? `${shown(place)}: ` : ''}error ${message}\n`))
  annotateAt(message, place ?? '')
}

export async function runTypecheck(
  files: string[],
  source: SourceOptions,
  install: InstallOptions | undefined,
): Promise<void> {
  if (files.length === 0) throw new UserError('--typecheck needs the files to check')
  const scripts: Checked[] = []
  for (const file of files) {
    if (file.startsWith('-')) throw new UserError(`--typecheck takes only files after zx's own flags, and not ${file}`)
    const script = await fromLocation(file, source)
    if (script.language === '.md') throw new UserError(`--typecheck takes TypeScript and JavaScript, and not ${file}`)
    if (!extname(script.path) && !source.extension && /^#!.*(--ext[= ]\.?ts|tsx|ts-node)/.test(script.text))
      script.language = '.ts'
    const isChecked =
      script.language.endsWith('ts') || /@ts-check\b/.test(script.text) || tsconfigOf(script.path)?.options.checkJs
    if (!isChecked)
      process.stderr.write(
        `zx: only the syntax of ${file} is checked. To check its types, start it with // @ts-check\n`,
      )
    scripts.push({ ...script, packages: packagesOf(script, install) })
  }
  const problems = typecheck(scripts)
  for (const each of problems) report(each, scripts)
  if (problems.length > 0) process.exitCode = 1
}

/** Prints zx's declarations or, given a folder, writes them there with Node's, which they need. */
export function writeTypes(folder: string | true): void {
  const { 'zx.d.ts': own = '', ...others } = builtInDeclarations()
  if (folder === true) {
    process.stdout.write(own)
    return
  }
  const files = Object.entries(others).flatMap(([path, text]) => {
    const name = /^node_modules\/(?:@types\/(?=node\/)|(?=undici-types\/))(.*)/.exec(path)?.[1]
    const undici = name && `"${posix.relative(posix.dirname(name), 'undici-types') || '.'}/index.js"`
    // An ambient module can reach a file by its path only through an import type.
    const inAmbient = /^( +)import \{ MessageEvent \} from "undici-types";/m
    // A project includes the whole folder, with files that nothing imports and that do not pass alone.
    const own = `// @ts-nocheck\n${text}`.replace(
      inAmbient,
      '$1type MessageEvent<T = any> = import("undici-types").MessageEvent<T>;',
    )
    return name ? [[name, own.replace(/["']undici-types["']/g, undici ?? '')]] : []
  })
  for (const [name = '', text = ''] of [...files, ['zx.d.ts', own]]) {
    const path = join(folder, name)
    const toNode = posix.relative(posix.dirname(name), 'node/index.d.ts')
    try {
      mkdirSync(dirname(path), { recursive: true })
      replaceFile(path, text.replace(/<reference types="node" ?\/>/, `<reference path="${toNode}" />`))
    } catch (error) {
      throw new UserError(`--types: cannot write ${path}: ${reasonOf(error)}`)
    }
  }
}
