// Runs the script that this executable was compiled with.
import { closeSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import type { Manifest, PayloadPlace } from '../compile/format.ts'
import { openPayload } from '../compile/payload.ts'
import { unpack } from '../compile/unpack.ts'
import { digest } from '../install/digest.ts'
import { linkAsNode } from '../install/environment.ts'
import type { Script } from '../script/source.ts'
import { markAsTypeScript } from '../script/typescript/translate.ts'
import { setCompatMode } from '../support/compat.ts'
import { EXECUTABLE } from '../support/executable.ts'
import { readText } from '../support/text-file.ts'
import { runScript, toModule } from './run-script.ts'
import { chosenCompat, readFlags } from './setup.ts'

/** Puts the packages' programs first on PATH. zx's `node` shim goes last, so that a real Node is preferred. */
function addToPath(folder: string, { programFolders }: Manifest): void {
  if (programFolders.length === 0) return
  const shims = join(folder, `node-${digest(EXECUTABLE)}`)
  linkAsNode(EXECUTABLE, shims)
  const own = programFolders.map((each) => join(folder, each))
  process.env.PATH = [...own, process.env.PATH ?? [], shims].flat().join(delimiter)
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
  const args = given[0] === path ? given.slice(1) : given
  return runScript({
    script,
    module: manifest.module ?? toModule(script),
    flags,
    args,
    location: path,
    isCompiled: true,
  })
}
