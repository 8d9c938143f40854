import { createHash } from 'node:crypto'
import { existsSync, realpathSync, statSync } from 'node:fs'
import { basename, dirname, extname, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { markStdinAsScript } from '../stdin/lending.ts'
import { isInActions } from '../support/actions.ts'
import { UserError } from '../support/errors.ts'
import { decodeText, readDescriptor, readLimited, reasonOf } from '../support/text-file.ts'
import { diskSpelling } from './disk-spelling.ts'
import { download } from './download.ts'

export const EXTENSIONS = ['.mjs', '.js', '.cjs', '.ts', '.mts', '.cts', '.md'] as const
export type Extension = (typeof EXTENSIONS)[number]

/** Source text, and how to read it. */
export interface Source {
  /** Its real path. A script from stdin, --eval or a URL gets a made-up path in the folder that it imports from. */
  path: string
  text: string
  language: Extension | 'recipe'
  isFile: boolean
}

/** What Node is given to run. */
export interface CompiledModule {
  source: string
  format: 'module' | 'commonjs'
  /** It was translated from TypeScript with what other files declare. */
  hasReadOthers?: boolean
}

export interface Script extends Source {
  /** `__filename`: the path as given, with links unresolved. */
  filename: string
}

export interface SourceOptions {
  /** The folder of the made-up path for a script from stdin, --eval or a URL. */
  folder: string
  extension?: Extension
  isRecipe?: boolean
  sha256?: string
}

export function toExtension(name: string): Extension | undefined {
  const dotted = `.${name.replace(/^\./, '').toLowerCase()}`.replace(/^\.markdown$/, '.md')
  return EXTENSIONS.find((extension) => extension === dotted)
}

function languageOf(name: string, { extension, isRecipe }: SourceOptions): Source['language'] {
  const own = extname(name)
  const language = isRecipe ? 'recipe' : (toExtension(own) ?? extension ?? (own ? undefined : '.mjs'))
  if (language) return language
  if (/^\.[jt]sx$/i.test(own)) throw new UserError(`cannot run ${name}: JSX is not supported`)
  throw new UserError(
    `cannot run ${name}: unknown file extension "${own}". Say what it holds with --ext, as in --ext=mjs.`,
  )
}

function checkedText(bytes: Buffer, name: string, { sha256 }: SourceOptions): string {
  const actual = sha256 && createHash('sha256').update(bytes).digest('hex')
  if (actual !== sha256?.toLowerCase()) {
    throw new UserError(`refusing to run ${name}: its SHA-256 is ${actual}, and --sha256 asks for ${sha256}`)
  }
  return decodeText(bytes, name).text
}

function fromMemory(bytes: Buffer, label: string, name: string, options: SourceOptions): Script {
  const text = checkedText(bytes, label, options)
  const language = languageOf(name, options)
  const stem = basename(name, extname(name)) || 'zx'
  const suffix = language === 'recipe' ? '.md' : language
  let path = resolve(options.folder, stem + suffix)
  // A real file of that name must stay importable.
  for (let count = 1; existsSync(path); count++) path = resolve(options.folder, `${stem}-${count}${suffix}`)
  return { path: diskSpelling(path), filename: path, text, language, isFile: false }
}

function reading<T>(name: string, read: () => T): T {
  try {
    return read()
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`cannot read ${name}: ${reasonOf(error)}`)
  }
}

/**
 * Whether this is the temporary file that GitHub Actions writes for `shell: zx {0}`. Such a script must import from the
 * working folder.
 */
function isWorkflowStep(path: string): boolean {
  if (!isInActions()) return false
  const isTemporary = dirname(resolve(path)) === resolve(process.env.RUNNER_TEMP ?? '/')
  return (
    (isTemporary && extname(path) === '') || /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}(\.\w+)?$/.test(basename(path))
  )
}

function fromPath(given: string, options: SourceOptions): Script {
  const stats = reading(given, () => statSync(given))
  if (stats.isDirectory()) throw new UserError(`cannot run ${given}: it is a directory, and not a script`)
  const bytes = reading(given, () => readLimited(given))
  if (/^\/(dev\/(stdin|fd\/0)|proc\/self\/fd\/0)$/.test(given)) markStdinAsScript()
  if (!stats.isFile() || /^\/(dev\/(stdin|fd\/)|proc\/self\/fd\/)/.test(given))
    return fromMemory(bytes, given, '', options)
  if (isWorkflowStep(given)) return fromMemory(bytes, given, basename(given), options)
  const path = realpathSync.native(given)
  const text = checkedText(bytes, given, options)
  // A link such as bin/deploy may have no extension, so the extension of its target comes first.
  const language = languageOf(toExtension(extname(path)) ? path : given, options)
  return { path, filename: resolve(given), text, language, isFile: true }
}

export function fromText(code: string, options: SourceOptions): Script {
  return fromMemory(Buffer.from(code), 'the --eval script', '', options)
}

export function fromStdin(options: SourceOptions): Script {
  const label = 'the script on stdin'
  markStdinAsScript()
  return fromMemory(
    reading(label, () => readDescriptor(0, label)),
    label,
    '',
    options,
  )
}

/** Reads the script at a path, or at a `file:` or `http(s):` URL. */
export async function fromLocation(location: string, options: SourceOptions): Promise<Script> {
  if (/^file:/i.test(location))
    return fromPath(
      reading(location, () => fileURLToPath(location)),
      options,
    )
  if (!/^https?:\/\//i.test(location)) return fromPath(location, options)
  if (!URL.canParse(location)) throw new UserError(`${location} is not a valid URL`)
  const url = new URL(location)
  const label = url.origin + url.pathname
  return fromMemory(await download(url, label), label, basename(url.pathname), options)
}
