import { createRequire } from 'node:module'
import { dirname, resolve } from 'node:path'
import { asset } from '../../vendor/assets.ts'
import { lazyProperty } from '../../vendor/lazy.ts'
import * as experimental from '../experimental.ts'
import { installGlobals } from '../globals.ts'
import { updateArgv } from '../goods/argv.ts'
import { VERSION } from '../goods/versions.ts'
import { compileRecipe, RECIPE_MODULE } from '../recipe/compile.ts'
import { recipeModule } from '../recipe/helpers.ts'
import { diffFiles } from '../recipe/patch.ts'
import { type CompiledModule, compile } from '../script/compile.ts'
import { importMain, installLoader } from '../script/loader.ts'
import { cachedPackages, installedPackages } from '../script/package-sources.ts'
import { addEntryPoint } from '../script/provided.ts'
import { fromLocation, fromStdin, fromText, type Script, type SourceOptions } from '../script/source.ts'
import { UserError } from '../support/errors.ts'
import { type Arguments, parseArguments } from './arguments.ts'
import { runCacheCommand } from './cache-command.ts'
import type { FlagValues } from './flags.ts'
import { helpText, MZX_HELP } from './help.ts'
import { startRepl } from './repl.ts'
import { awaitMain } from './report.ts'
import { applyFlags, installOptions, preferredFolder, sourceOptions } from './setup.ts'

function printDiff(files: string[]): void {
  const [oldPath, newPath] = files
  if (oldPath === undefined || newPath === undefined || files.length > 2)
    throw new UserError('a diff takes two files: OLD NEW')
  process.stdout.write(diffFiles(oldPath, newPath))
}

/** Carries out a flag that runs no script. Returns false if there is none. */
function runAction({ flags, rest }: Arguments): boolean {
  if (flags.version) console.log(VERSION)
  else if (flags.help) console.log(helpText())
  else if (flags.types) process.stdout.write(asset('zx.d.ts'))
  else if (flags.diff) printDiff(rest)
  else if (flags.cache !== undefined) runCacheCommand(flags.cache)
  else return false
  return true
}

function rejectUnknown(unknown: string[]): void {
  // Without its value spelled out, there is no telling whether the next word is the value or the script.
  const bare = unknown.find((flag) => !/=|^--no-/.test(flag))
  if (bare) throw new UserError(`unknown flag ${bare}. The script's own flags go after its name; see zx --help.`)
  for (const flag of unknown)
    process.stderr.write(`zx: warning: ignoring the unknown flag ${flag.replace(/=.*/s, '')}\n`)
}

/** The script with its arguments, or nothing if none was given. */
async function readScript(
  { flags, rest, unknown }: Arguments,
  options: SourceOptions,
): Promise<[Script, string[]] | undefined> {
  const [location, ...args] = rest
  if (flags.eval === '') throw new UserError('--eval was given no code')
  if (flags.eval !== undefined) return [fromText(flags.eval, options), [...unknown, ...rest]]
  if (location !== undefined && location !== '-') {
    rejectUnknown(unknown)
    return [await fromLocation(location, options), args]
  }
  if (location === undefined && process.getBuiltinModule('node:tty').isatty(0)) return undefined
  const script = fromStdin(options)
  return script.text === '' ? undefined : [script, [...unknown, ...args]]
}

function exposeGlobals({ path, filename }: Pick<Script, 'path' | 'filename'>, args: string[], flags: FlagValues): void {
  const hadSeparator = process.argv.slice(0, process.argv.length - args.length).includes('--')
  // As under zx, which is itself a script of Node's.
  process.argv.splice(2, process.argv.length, filename, ...args)
  // zx takes the first -- for itself, wherever it stands, so `zx script.mjs -- --flag` sets `argv.flag`.
  const separator = flags.eval === undefined && !hadSeparator ? args.indexOf('--') : -1
  updateArgv(args.filter((_, at) => at !== separator))
  installGlobals()
  Object.assign(globalThis, { __filename: filename, __dirname: dirname(filename) }, flags.experimental && experimental)
  lazyProperty(globalThis, 'require', () => createRequire(path))
  addEntryPoint(RECIPE_MODULE, recipeModule)
}

function toModule(script: Script): CompiledModule {
  return script.language === 'recipe'
    ? { source: compileRecipe(script.text, script.path), format: 'module' }
    : compile(script)
}

/** Runs the command line of `zx`. */
export async function runZx(args: string[], presets: FlagValues = {}): Promise<void> {
  const parsed = parseArguments(args)
  if (runAction(parsed)) return
  const flags = applyFlags({ ...presets, ...parsed.flags })
  const options = sourceOptions(flags)
  const install = installOptions(flags, parsed.flags)
  const preferred = preferredFolder(flags)
  const [script, scriptArgs] =
    (flags.repl ? [fromText('', options), [...parsed.unknown, ...parsed.rest]] : await readScript(parsed, options)) ??
    []
  if (!script) {
    console.log(helpText())
    process.exitCode = 1
    return
  }
  const module = toModule(script)
  const packages = install ? cachedPackages(script, module, install, preferred) : installedPackages(preferred)
  if (install?.installOnly) return
  exposeGlobals(script, scriptArgs ?? [], flags)
  installLoader(packages, { decodesJavaScript: true })
  if (flags.repl) startRepl()
  else await awaitMain(importMain(script.path, module))
}

/** Runs the command line of `mzx`. */
export async function runMzx([command, ...args]: string[]): Promise<void> {
  if (command === 'run' && args.length > 0) return runZx(args, { recipe: true })
  if (command === 'diff') return printDiff(args)
  if (command === 'compile' && args[0] !== undefined) {
    process.stdout.write(toModule(await fromLocation(args[0], { folder: resolve(), isRecipe: true })).source)
  } else if (command === '--version' || command === '-v') console.log(VERSION)
  else if (command === '--help' || command === '-h') console.log(MZX_HELP)
  else throw new UserError(`mzx needs a command and its files\n${MZX_HELP}`)
}
