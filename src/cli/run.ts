import { resolve } from 'node:path'
import { unpackedAsset } from '../../vendor/assets.ts'
import { VERSION } from '../goods/versions.ts'
import { diffFiles } from '../recipe/patch.ts'
import { detectCompat, followNode } from '../script/detect-compat.ts'
import { fromLocation, fromStdin, fromText, type Script, type SourceOptions } from '../script/source.ts'
import { compat, setCompatMode } from '../support/compat.ts'
import { UserError } from '../support/errors.ts'
import { type Arguments, parseArguments } from './arguments.ts'
import { runCacheCommand } from './cache-command.ts'
import { compileScript } from './compile-command.ts'
import { helpText, MZX_HELP } from './help.ts'
import { runScript, toModule } from './run-script.ts'
import { chosenCompat, installOptions, readFlags, sourceOptions } from './setup.ts'
import { runTypecheck, writeTypes } from './typecheck-command.ts'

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
  else if (flags.types) writeTypes(flags.types)
  else if (flags.licenses) process.stdout.write(unpackedAsset('licenses'))
  else if (flags.diff) printDiff(rest)
  else if (flags.cache !== undefined) runCacheCommand(flags.cache)
  else return false
  return true
}

function rejectUnknown(unknown: string[]): void {
  // After an unknown flag with no `=`, the next word could be either its value or the script.
  const bare = unknown.find((flag) => !/=|^--no-/.test(flag))
  if (bare) throw new UserError(`unknown flag ${bare}. The script's own flags go after its name; see zx --help.`)
  for (const flag of unknown)
    process.stderr.write(`zx: warning: ignoring the unknown flag ${flag.replace(/=.*/s, '')}\n`)
}

function assertCompileFlags({ flags, rest, unknown }: Arguments): void {
  const stray = (['outfile', 'include', 'base'] as const).find((name) => flags[name] !== undefined)
  if (!flags.compile && stray) throw new UserError(`--${stray} is for --compile`)
  if (!flags.compile) return
  const [extra] = [...unknown, ...rest.slice(flags.eval === undefined ? 1 : 0), ...(flags.repl ? ['--repl'] : [])]
  if (extra !== undefined) throw new UserError(`--compile takes one script and zx's own flags, and not ${extra}`)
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

/** Runs the command line of `zx`. `relative` is set if the executable was called as `yzx` or `mzx`. */
export async function runZx(args: string[], relative?: 'yzx' | 'mzx'): Promise<void> {
  const parsed = parseArguments(args)
  if (runAction(parsed)) return
  assertCompileFlags(parsed)
  const presets = { yzx: { verbose: true }, mzx: { recipe: true } }
  const flags = readFlags({ ...(relative && presets[relative]), ...parsed.flags })
  const source = sourceOptions(flags)
  const install = installOptions(flags, parsed.flags)
  if (flags.typecheck) return runTypecheck(parsed.rest.concat(parsed.unknown), source, install)
  const chosenMode = chosenCompat(flags) ?? relative
  const [script, scriptArgs = []] =
    (flags.repl ? [fromText('', source), [...parsed.unknown, ...parsed.rest]] : await readScript(parsed, source)) ?? []
  if (!script) {
    console.log(helpText())
    process.exitCode = 1
    return
  }
  const isForeign = Boolean(flags.repl) || (flags.eval === undefined && /^https?:/i.test(parsed.rest[0] ?? ''))
  setCompatMode(chosenMode ?? detectCompat(script, { isForeign }))
  if (compat('hasOwnFileNames')) followNode(script, { hasGivenLanguage: source.extension !== undefined })
  const module = toModule(script)
  if (flags.compile && install) return compileScript(script, module, parsed.flags, install)
  const isLocated = flags.eval === undefined && !flags.repl
  return runScript({
    script,
    module,
    flags,
    args: scriptArgs,
    install,
    location: isLocated ? parsed.rest[0] : undefined,
  })
}

/** Runs the command line of `mzx`. */
export async function runMzx([command, ...args]: string[]): Promise<void> {
  if (command === 'run' && args.length > 0) return runZx(args, 'mzx')
  if (command === 'diff') return printDiff(args)
  if (command === 'compile' && args[0] !== undefined) {
    setCompatMode('mzx')
    process.stdout.write(toModule(await fromLocation(args[0], { folder: resolve(), isRecipe: true })).source)
  } else if (command === '--version' || command === '-v') console.log(VERSION)
  else if (command === '--help' || command === '-h') console.log(MZX_HELP)
  else throw new UserError(`mzx needs a command and its files\n${MZX_HELP}`)
}
