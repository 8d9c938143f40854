// zx --compile
import { existsSync, realpathSync } from 'node:fs'
import { basename, dirname, extname, resolve } from 'node:path'
import { asset } from '../../vendor/assets.ts'
import { readBase } from '../compile/base.ts'
import { type Collection, collect } from '../compile/collect.ts'
import { type Manifest, parseSlot, SLOT_ASSET } from '../compile/format.ts'
import { findIncludes } from '../compile/includes.ts'
import { assertNoInput, writeExecutable } from '../compile/output.ts'
import { isInside, shown } from '../compile/paths.ts'
import type { InstallOptions } from '../install/dependencies.ts'
import type { Target } from '../install/environment.ts'
import { diskSpelling } from '../script/disk-spelling.ts'
import type { CompiledModule, Script } from '../script/source.ts'
import { isTypeScript } from '../script/typescript/translate.ts'
import { compatMode } from '../support/compat.ts'
import { UserError } from '../support/errors.ts'
import { EXECUTABLE } from '../support/executable.ts'
import type { FlagValues } from './flags.ts'

/** The flags that are stored in the output, since they affect how the script runs. The others affect only the build. */
const KEPT_FLAGS = new Set([
  'verbose',
  'quiet',
  'compat',
  'cwd',
  'shell',
  'prefix',
  'postfix',
  'prefer-local',
  'env',
  'experimental',
  'dry-run',
  'secret',
  'grace',
  'read-only',
  'timings',
  'trace',
])
/** The manifest is hashed at each start. A larger script goes in the archive, and loads faster from the cache. */
const LARGEST_IN_MANIFEST = 128 * 1024

function outputPath({ outfile }: FlagValues, script: Script, { os }: Target): string {
  const stem = basename(script.filename, extname(script.filename))
  if (outfile === '' || (outfile === undefined && !script.isFile && /^zx(-\d+)?$/.test(stem)))
    throw new UserError('the output has no name. Give one with --outfile.')
  const namesFolder = outfile !== undefined && /(^|[\\/])\.{0,2}$/.test(outfile)
  const lacksExtension = outfile === undefined || (extname(outfile) === '' && !namesFolder)
  const path = resolve(`${outfile ?? stem}${os === 'win32' && lacksExtension ? '.exe' : ''}`)
  if (/^node(\.exe)?$/i.test(basename(path)))
    throw new UserError('under the name node, the output would act as Node. Name another with --outfile.')
  return path
}

function describe(
  output: string,
  script: Script,
  { ownFileCount, packages, entries }: Collection,
  size: number,
): string {
  const megabytes = (bytes: number): string => `${(bytes / 1e6).toFixed(1)} MB`
  const carried = entries.reduce((sum, entry) => sum + (entry.kind === 'file' ? entry.size : 0), 0)
  const files = entries.filter(
    ({ kind, path }) => kind === 'file' && /^app\b/.test(path) && !path.includes('/node_modules/'),
  )
  const names = files.map(({ path }) => path.replace(/^.*?\//, ''))
  return [
    `compiled ${shown(output)}: ${megabytes(size)}${carried > 0 ? `, of which ${megabytes(carried)} is carried` : ''}`,
    `  script:   ${basename(script.path)}`,
    ...(ownFileCount > 0
      ? [`  files:    ${names.slice(0, 20).join(', ')}${names.length > 20 ? `, and ${names.length - 20} more` : ''}`]
      : []),
    ...(packages.length > 0 ? [`  packages: ${packages.join(', ')}, with their dependencies`] : []),
  ].join('\n')
}

/**
 * Runs `zx --compile`. `given` holds only the command line's flags, so that the flags which this machine's `ZX_*`
 * variables set are not stored in the output.
 */
export function compileScript(
  script: Script,
  module: CompiledModule,
  given: FlagValues,
  options: InstallOptions,
): void {
  if (typeof given['prefer-local'] === 'string')
    throw new UserError('--prefer-local=DIR names a folder of this machine, and cannot be compiled in')
  const base = readBase(given.base ?? EXECUTABLE)
  const { target } = base.slot
  const isForeign = JSON.stringify(target) !== JSON.stringify(parseSlot(asset(SLOT_ASSET)).target)
  if (isForeign && options.allowScripts.length > 0)
    throw new UserError('--allow-scripts would build for this machine, and not for that of --base')
  const output = outputPath(given, script, target)
  const includes = findIncludes(given.include ?? [], [diskSpelling(realpathSync('.')), dirname(script.path)])
  const around = includes.find(({ path, real }) => isInside(path, output) || isInside(real, output))
  if (around)
    throw new UserError(
      `the output ${shown(output)} would be one of the inputs, as part of --include=${shown(around.path)}. Name another with --outfile.`,
    )
  const isLarge = module.source.length > LARGEST_IN_MANIFEST
  const collection = collect({
    script,
    module,
    includes,
    install: { ...options, installOnly: true, target: isForeign ? target : undefined },
    needsFile: isLarge,
    prefersLocal: given['prefer-local'] === true,
    output,
  })
  const envFile = given.env === undefined ? undefined : resolve(given.cwd ?? '', given.env)
  assertNoInput(
    output,
    [...collection.inputs, EXECUTABLE, given.base ?? [], `${script.path}.lock`, envFile ?? []].flat(),
  )
  const manifest: Manifest = {
    entry: collection.placeOf(script.path) ?? basename(script.path),
    language: script.language,
    module: isLarge ? undefined : module,
    hasTypes: isTypeScript(script.path),
    flags: Object.fromEntries(
      Object.entries(given)
        .filter(([name]) => KEPT_FLAGS.has(name))
        .sort(),
    ) as Manifest['flags'],
    compat: compatMode(),
    envFile: envFile && existsSync(envFile) ? collection.placeOf(realpathSync(diskSpelling(envFile))) : undefined,
    programFolders: collection.programFolders,
    lastProgramFolders: collection.lastProgramFolders,
  }
  const size = writeExecutable(output, base, collection.entries, manifest)
  for (const warning of collection.warnings) process.stderr.write(`zx: warning: ${warning}\n`)
  console.log(describe(output, script, collection, size))
}
