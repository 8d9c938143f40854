// Runs the script that this executable was compiled with.
import { closeSync } from 'node:fs'
import { basename, delimiter, dirname, join, relative } from 'node:path'
import type { Manifest, PayloadPlace } from '../compile/format.ts'
import { toPosix } from '../compile/paths.ts'
import { openPayload } from '../compile/payload.ts'
import { unpack } from '../compile/unpack.ts'
import { readJson } from '../install/cache.ts'
import { digest } from '../install/digest.ts'
import { linkAsNode } from '../install/environment.ts'
import { programFolderOf } from '../install/program-folder.ts'
import type { Script } from '../script/source.ts'
import { markAsTypeScript } from '../script/typescript/translate.ts'
import { setCompatMode } from '../support/compat.ts'
import { EXECUTABLE } from '../support/executable.ts'
import { readText } from '../support/text-file.ts'
import { runScript, toModule } from './run-script.ts'
import { chosenCompat, readFlags } from './setup.ts'

/** Puts the packages' programs on PATH. zx's `node` shim goes last, so that a real Node is preferred. */
function addToPath(folder: string, { programFolders, lastProgramFolders = [] }: Manifest): void {
  if (programFolders.length + lastProgramFolders.length === 0) return
  const shims = join(folder, `node-${digest(EXECUTABLE)}`)
  linkAsNode(EXECUTABLE, shims)
  const own = (folders: string[]): string[] => folders.map((each) => join(folder, each))
  process.env.PATH = [own(programFolders), process.env.PATH ?? [], own(lastProgramFolders), shims]
    .flat()
    .join(delimiter)
}

/**
 * Whether an argument is the path that this program has in `process.argv`. The run that gave it may have had another
 * cache, or have been of the version that this one has replaced.
 */
function isOwnScript(argument: string | undefined, { entry }: Manifest): boolean {
  if (argument === undefined) return false
  const folder = programFolderOf(argument)
  if (folder)
    return [entry, readJson<{ main?: string }>(join(folder, 'package.json'))?.main].includes(
      toPosix(relative(folder, argument)),
    )
  return argument === join(dirname(EXECUTABLE), basename(entry))
}

/** Under `--compat=node`, `process.argv` has no zx in it. So Node with the script's path means the program itself. */
export function isRestartAsNode(place: PayloadPlace, argument: string | undefined): boolean {
  if (!argument || !(programFolderOf(argument) || dirname(argument) === dirname(EXECUTABLE))) return false
  const { manifest, descriptor } = openPayload(place)
  closeSync(descriptor)
  const given = `${manifest.flags.compat ?? process.env.ZX_COMPAT ?? ''}` || undefined
  return (given ?? manifest.compat).includes('node') && isOwnScript(argument, manifest)
}

/** Runs the compiled script. All arguments go to the script, and none is read as a flag of zx. */
export async function runCompiled(place: PayloadPlace, given: string[]): Promise<void> {
  const payload = openPayload(place)
  const { manifest } = payload
  const folder = manifest.archiveDigest ? unpack(payload) : dirname(EXECUTABLE)
  closeSync(payload.descriptor)
  const path = join(folder, manifest.entry)
  const flags = readFlags({ ...manifest.flags, ...(manifest.envFile && { env: join(folder, manifest.envFile) }) })
  setCompatMode(chosenCompat(flags) ?? manifest.compat)
  addToPath(folder, manifest)
  const text = manifest.module ? '' : readText(path)
  const script: Script = {
    path,
    filename: path,
    text,
    language: manifest.language,
    isFile: Boolean(manifest.archiveDigest),
  }
  if (manifest.hasTypes) markAsTypeScript(path)
  // A script that restarts itself from `process.argv` passes its own path, which is not one of its arguments.
  const args = isOwnScript(given[0], manifest) ? given.slice(1) : given
  return runScript({
    script,
    module: manifest.module ?? toModule(script),
    flags,
    args,
    location: path,
    name: basename(EXECUTABLE).replace(/\.exe$/i, ''),
    isLone: !manifest.archiveDigest,
  })
}
