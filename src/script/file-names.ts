// Defines `__filename`, `__dirname` and `require`, which an ES module lacks, as globals. They describe the main script
// or, with `--compat=node`, the file that reads them.

import { createRequire } from 'node:module'
import { dirname, isAbsolute } from 'node:path'
import { fileURLToPath } from 'node:url'
import { lazyProperty } from '../../vendor/lazy.ts'
import { currentSettings } from '../process/settings/context.ts'
import { warnOnce } from '../process/settings/log.ts'
import { settingName } from '../support/advice.ts'
import { compat } from '../support/compat.ts'
import type { Script } from './source.ts'

type Main = Pick<Script, 'path' | 'filename'>
type Names = Pick<typeof globalThis, '__filename' | '__dirname' | 'require' | 'module'>

const TYPESCRIPT_FILE = /\.[cm]?ts$/

const namesByFile = new Map<string, Names>()
let main: Main | undefined
let isWatching = false
let hasWarned = false

/** The file whose code has called `getter`. */
function callerOf(getter: () => unknown): string | undefined {
  const { prepareStackTrace, stackTraceLimit } = Error
  const trace: { stack?: NodeJS.CallSite[] } = {}
  Object.assign(Error, { prepareStackTrace: (_: Error, sites: NodeJS.CallSite[]) => sites, stackTraceLimit: 1 })
  try {
    Error.captureStackTrace(trace, getter)
    const name = trace.stack?.[0]?.getFileName() ?? ''
    return name.startsWith('file:') ? fileURLToPath(name) : isAbsolute(name) ? name : undefined
  } finally {
    Object.assign(Error, { prepareStackTrace, stackTraceLimit })
  }
}

function defineByCaller(name: keyof Names, valueFor: (file: string | undefined) => unknown): void {
  const get = (): unknown => valueFor(callerOf(get))
  const set = (value: unknown): void => void Object.defineProperty(globalThis, name, { value, writable: true })
  Object.defineProperty(globalThis, name, { get, set, enumerable: true, configurable: true })
}

/**
 * A file's own names as in CommonJS, which is how tsx and ts-node run it. `require.main === module` is true in the main
 * script.
 */
function namesOf(file: string, mainPath: string): Names {
  let names = namesByFile.get(file)
  if (names) return names
  const module = { id: file, filename: file, path: dirname(file), exports: {} } as NodeJS.Module
  names = { __filename: file, __dirname: dirname(file), require: createRequire(file), module }
  namesByFile.set(file, names)
  names.require.main = namesOf(mainPath, mainPath).module
  return names
}

export function exposeFileNames(script: Main): void {
  main = script
  const { path, filename } = script
  if (!compat('hasOwnFileNames')) {
    Object.assign(globalThis, { __filename: filename, __dirname: dirname(filename) })
    lazyProperty(globalThis, 'require', () => createRequire(path))
    return
  }
  for (const name of ['__filename', '__dirname', 'require'] as const)
    defineByCaller(name, (file) => namesOf(file ?? path, path)[name])
  // A package may ask `typeof module` to learn whether it is CommonJS.
  defineByCaller('module', (file) => (file && TYPESCRIPT_FILE.test(file) ? namesOf(file, path).module : undefined))
}

function isTypeScriptElsewhere(file: string | undefined): file is string {
  return file !== undefined && main !== undefined && TYPESCRIPT_FILE.test(file) && dirname(file) !== dirname(main.path)
}

/**
 * Call it for each file that is loaded. It arranges a warning for a TypeScript file in another folder that uses these
 * names, since that file expects its own values and gets the main script's.
 */
export function watchForMisleadingNames(file: string, source: string): void {
  if (isWatching || compat('hasOwnFileNames') || !isTypeScriptElsewhere(file)) return
  if (!/\b(__dirname|__filename|require)\b/.test(source)) return
  isWatching = true
  for (const name of ['__filename', '__dirname', 'require'] as const) {
    const value = globalThis[name]
    defineByCaller(name, (caller) => {
      if (hasWarned || !isTypeScriptElsewhere(caller) || currentSettings().quiet) return value
      hasWarned = true
      warnOnce(
        `${name} is the main script's, and not this file's. With ${settingName('compat')}=node each file has its own.`,
        caller,
      )
      return value
    })
  }
}
