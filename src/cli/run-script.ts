import type { InstallOptions } from '../install/dependencies.ts'
import { configure } from '../process/settings/context.ts'
import { compileRecipe } from '../recipe/compile.ts'
import { type CompiledModule, compile } from '../script/compile.ts'
import { importMain } from '../script/loader.ts'
import type { Script } from '../script/source.ts'
import { compat, compatMode } from '../support/compat.ts'
import type { FlagValues } from './flags.ts'
import { importsOfNodeOptions, preload } from './node-options.ts'
import { applyOperatingFlags } from './operating-flags.ts'
import { startRepl } from './repl.ts'
import { awaitMain } from './report.ts'
import { packagesFor, type Setup, setUpScript } from './script-setup.ts'
import { commandOptions, preferredFolder } from './setup.ts'

export interface Run {
  script: Script
  module: CompiledModule
  flags: FlagValues
  args: string[]
  install?: InstallOptions
  /** The script's name as the command line gave it, if it did. */
  location?: string
}

export function toModule(script: Script): CompiledModule {
  if (script.language === 'recipe') return { source: compileRecipe(script.text, script.path), format: 'module' }
  // The cache of translations holds only the usual one.
  const isUnusual = script.language === '.md' && compatMode() !== 'none'
  return compile(isUnusual ? { ...script, isFile: false } : script)
}

/** Gives the script its `process.argv`, and returns what its `argv` is parsed from. */
function exposeArguments({ script, flags, args, location }: Run): string[] {
  const hadSeparator = process.argv.slice(0, process.argv.length - args.length).includes('--')
  // zx is itself a script of Node's, and stands between the two.
  process.argv.splice(compat('hasNodeArgv') ? 1 : 2, process.argv.length, script.filename, ...args)
  if (flags.eval !== undefined || flags.repl || compat('hasNodeArgv')) return args
  if (compat('listsScriptInArgv')) return location === undefined ? args : [location, ...args]
  // zx takes the first -- for itself, wherever it stands, so `zx script.mjs -- --flag` sets `argv.flag`.
  const separator = hadSeparator ? -1 : args.indexOf('--')
  return args.filter((_, at) => at !== separator)
}

/** Call it once the mode of `--compat` is set. It settles when the script's top level has. */
export async function runScript(run: Run): Promise<void> {
  const { script, module, flags, install } = run
  const options = commandOptions(flags)
  configure(options)
  const setup: Setup = {
    script,
    module,
    args: exposeArguments(run),
    options,
    compat: compatMode(),
    isExperimental: Boolean(flags.experimental),
    install,
    preferredFolder: preferredFolder(flags),
  }
  const packages = packagesFor(setup)
  if (install?.installOnly) return
  applyOperatingFlags(flags, script.path)
  setUpScript(setup, packages)
  if (process.env.NODE_OPTIONS) await preload(importsOfNodeOptions())
  if (flags.repl) startRepl()
  else await awaitMain(importMain(script.path, module))
}
