import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { dotenv } from '../goods/dotenv.ts'
import type { InstallOptions } from '../install/dependencies.ts'
import { findProgram, isExecutable } from '../os/find-program.ts'
import { folderProblem } from '../os/folders.ts'
import { parseBoolean } from '../process/settings/defaults.ts'
import type { BaseOptions } from '../process/settings/options.ts'
import { EXTENSIONS, type SourceOptions, toExtension } from '../script/source.ts'
import { settingName } from '../support/advice.ts'
import { COMPAT_MODES, type CompatMode, compat } from '../support/compat.ts'
import { UserError } from '../support/errors.ts'
import { reasonOf } from '../support/text-file.ts'
import { flagsFromVariables } from './arguments.ts'
import type { FlagValues } from './flags.ts'

function loadEnvFile(name: string, folder: string): void {
  try {
    Object.assign(process.env, dotenv.load(resolve(folder, name)))
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`cannot read the env file ${name}: ${reasonOf(error)}`)
  }
}

function checkPlaces({ cwd, shell }: FlagValues): void {
  const problem = cwd && folderProblem(resolve(cwd))
  if (problem) throw new UserError(`--cwd: ${problem}`)
  if (!shell || process.platform === 'win32') return
  const exists = shell.includes('/') ? isExecutable(resolve(cwd ?? '', shell)) : findProgram(shell, process.env.PATH)
  if (!exists) throw new UserError(`--shell: ${shell} is not a program that can be run`)
}

/** Adds the flags that `ZX_*` variables set. A given flag wins, but the secrets of both are kept. */
function withVariables(given: FlagValues): FlagValues {
  const variables = flagsFromVariables()
  const secret = [...new Set([...(variables.secret ?? []), ...(given.secret ?? [])])]
  return { ...variables, ...given, ...(secret.length > 0 && { secret }) }
}

/** Loads the env file, and merges the given flags with those from `ZX_*` variables. */
export function readFlags(given: FlagValues): FlagValues {
  const flags = withVariables(given)
  // With --compile, the paths and ZX_COMPAT belong to the machine that will run the output, so they are not used here.
  if (given.compile) return { ...flags, compat: given.compat }
  checkPlaces({ ...given, cwd: flags.cwd })
  if (!flags.env) return flags
  loadEnvFile(flags.env, flags.cwd ?? '')
  // The file may have replaced ZX_SECRET, whose earlier names must stay secret.
  return withVariables({ ...given, secret: flags.secret })
}

/** The mode of `--compat`, if one was given. */
export function chosenCompat({ compat: given }: FlagValues): CompatMode | undefined {
  const modes = given ? given.split(',') : []
  const isValid = modes.every((mode) => COMPAT_MODES.some((each) => each === mode)) && modes.filter(Number).length <= 1
  if (!isValid)
    throw new UserError(
      `${settingName('compat')} takes one of ${COMPAT_MODES.join(' ')}, or a version and node as in 7,node, and not "${given}"`,
    )
  return given || undefined
}

/** The options of `$` that the flags set. Call `setCompatMode()` first. */
export function commandOptions(flags: FlagValues): Partial<BaseOptions> {
  const { cwd, prefix, postfix, 'prefer-local': preferLocal } = flags
  const noise =
    flags.quiet && compat('quietFlagOnlyEndsVerbose')
      ? { verbose: false, quiet: false }
      : { verbose: flags.verbose ?? (compat('isVerboseByDefault') || undefined), quiet: flags.quiet }
  const options = Object.entries({
    ...noise,
    cwd,
    shell: parseBoolean(flags.shell),
    prefix,
    postfix,
    preferLocal,
    dryRun: flags['dry-run'],
  })
  return Object.fromEntries(options.filter(([, value]) => value !== undefined && value !== ''))
}

export function sourceOptions({ cwd = '', ext, recipe, sha256 }: FlagValues): SourceOptions {
  const extension = ext ? toExtension(ext) : undefined
  if (ext && !extension) throw new UserError(`--ext takes one of ${EXTENSIONS.join(' ')}, and not "${ext}"`)
  if (sha256 !== undefined && !/^[\da-f]{64}$/i.test(sha256))
    throw new UserError(`--sha256 takes 64 hex digits, and not "${sha256}"`)
  return { folder: cwd, extension, isRecipe: recipe, sha256 }
}

/** The folder of `--prefer-local=DIR`. */
export function preferredFolder({ 'prefer-local': folder }: FlagValues): string | undefined {
  if (typeof folder !== 'string' || !folder) return undefined
  const modules = join(resolve(folder), 'node_modules')
  if (!existsSync(modules) || folderProblem(modules))
    throw new UserError(`--prefer-local: ${modules} doesn't exist or is not a directory`)
  return resolve(folder)
}

/**
 * Returns undefined unless packages are to be installed. `--offline` and `--refresh` imply `--install` only when they
 * are `given` on the command line, and not when they come from `ZX_*` variables.
 */
export function installOptions(flags: FlagValues, given: FlagValues): InstallOptions | undefined {
  const { registry, offline = false, refresh = false, lock = false, 'install-only': installOnly = false } = flags
  if (!(flags.install || flags.compile || installOnly || lock || given.offline || given.refresh)) return undefined
  if (offline && refresh) throw new UserError('--refresh needs the network, which --offline forbids')
  if (registry && !(/^https?:\/\//.test(registry) && URL.canParse(registry))) {
    throw new UserError(`--registry takes an http or https URL, and not "${registry}"`)
  }
  const age = flags['min-release-age']
  if (age !== undefined && !/^\d+(\.\d+)?$/.test(age))
    throw new UserError(`--min-release-age takes a number of days, and not "${age}"`)
  const minReleaseAge = age === undefined ? undefined : Number(age)
  const allowScripts = [...new Set(flags['allow-scripts']?.split(/[\s,]+/).filter(Boolean))]
  return {
    registry: registry || undefined,
    allowScripts,
    minReleaseAge,
    offline,
    refresh,
    lock,
    installOnly,
    quiet: Boolean(flags.quiet),
  }
}
