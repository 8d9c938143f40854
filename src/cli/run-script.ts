import { basename } from 'node:path'
import { ending } from '../ending/ending.ts'
import { graceFrom } from '../ending/wait.ts'
import type { InstallOptions } from '../install/dependencies.ts'
import { configure } from '../process/settings/context.ts'
import { compileRecipe } from '../recipe/compile.ts'
import { compile } from '../script/compile.ts'
import { importMain } from '../script/loader.ts'
import type { CompiledModule, Script } from '../script/source.ts'
import { settingName } from '../support/advice.ts'
import { compat, compatMode } from '../support/compat.ts'
import { setInvocation } from '../support/invocation.ts'
import type { FlagValues } from './flags.ts'
import { importsOfNodeOptions, preload } from './node/node-options.ts'
import { applyOperatingFlags } from './operating-flags.ts'
import { startRepl } from './repl.ts'
import { awaitMain, hintAtFailure } from './report.ts'
import { packagesFor, type Setup, setUpScript } from './script-setup.ts'
import { commandOptions, preferredFolder } from './setup.ts'
import { warnOfStrayDryRun } from './stray-dry-run.ts'

export interface Run {
  script: Script
  module: CompiledModule
  flags: FlagValues
  args: string[]
  install?: InstallOptions
  /** The script's name as the command line gave it, if it did. */
  location?: string
  /** The name of a compiled program. */
  name?: string
  /** It is a compiled script that carries no file. */
  isLone?: boolean
}

export function toModule(script: Script): CompiledModule {
  if (script.language === 'recipe') return { source: compileRecipe(script.text, script.path), format: 'module' }
  // Markdown compiles differently under `--compat`, and the cache key lacks the mode. `isFile: false` skips the cache.
  const isUnusual = script.language === '.md' && compatMode() !== 'none'
  return compile(isUnusual ? { ...script, isFile: false } : script)
}

/** Gives the script its `process.argv`, and returns what its `argv` is parsed from. */
function exposeArguments({ script, flags, args, location }: Run): string[] {
  const hadSeparator = process.argv.slice(0, process.argv.length - args.length).includes('--')
  // As under google/zx, `process.argv` is [node, zx, script, ...args]. `--compat=node` leaves zx out.
  process.argv.splice(compat('hasNodeArgv') ? 1 : 2, process.argv.length, script.filename, ...args)
  if (flags.eval !== undefined || flags.repl || compat('hasNodeArgv')) return args
  if (compat('listsScriptInArgv')) return location === undefined ? args : [location, ...args]
  // google/zx drops the first `--`, wherever it stands, so `zx script.mjs -- --flag` sets `argv.flag`.
  const separator = hadSeparator ? -1 : args.indexOf('--')
  return args.filter((_, at) => at !== separator)
}

/** Runs the script, and settles when its top level has finished. Call `setCompatMode()` first. */
export async function runScript(run: Run): Promise<void> {
  const { script, module, flags, install } = run
  const options = commandOptions(flags)
  configure(options)
  setInvocation({ name: run.name ?? basename(script.filename), args: run.args })
  ending.grace = graceFrom(flags.grace, settingName('grace'))
  const setup: Setup = {
    script,
    module,
    args: exposeArguments(run),
    options,
    compat: compatMode(),
    isExperimental: Boolean(flags.experimental),
    install,
    preferredFolder: preferredFolder(flags),
    isLone: run.isLone,
  }
  const packages = packagesFor(setup)
  if (install?.installOnly) return
  applyOperatingFlags(flags, script.path)
  if (!flags['dry-run']) warnOfStrayDryRun(run.args, module)
  setUpScript(setup, packages)
  hintAtFailure()
  if (process.env.NODE_OPTIONS) await preload(importsOfNodeOptions())
  if (flags.repl) startRepl()
  else await awaitMain(importMain(script.path, module))
}
