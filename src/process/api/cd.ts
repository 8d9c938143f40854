import { type AsyncHook, createHook } from 'node:async_hooks'
import { existsSync } from 'node:fs'
import { isAbsolute, resolve, sep } from 'node:path'
import { currentTask } from '../../ending/task.ts'
import { folderProblem } from '../../os/folders.ts'
import { compat } from '../../support/compat.ts'
import { ProcessOutput } from '../output/process-output.ts'
import { startPending } from '../run/scheduler.ts'
import { currentSettings, logEntry, rootSettings } from '../settings/context.ts'
import { ownFolder } from '../settings/folder.ts'
import { enterStandIn, mayLackFolders, meantFolder } from '../settings/missing-folders.ts'
import { CONTEXT_FOLDER, HAS_MOVED } from '../settings/options.ts'
import { skippedCommandOf } from '../settings/skipped.ts'

let folderHook: AsyncHook | undefined

export function folderName(dir: string | ProcessOutput): string {
  const skipped = skippedCommandOf(dir)
  if (skipped !== undefined) return `$(${skipped})`
  // Prefer stdout, so that a warning on stderr does not become part of the name.
  return dir instanceof ProcessOutput ? (dir.stdout || dir.stdall).trim() : dir
}

/** Not `resolve()`, which would take `link/..` for the folder that holds the link. */
function pathFrom(folder: string | undefined, name: string): string {
  return folder === undefined || isAbsolute(name) ? name : `${folder}${sep}${name}`
}

function enterInDryRun(name: string): void {
  const folder = resolve(ownFolder(), name)
  const existing = [pathFrom(ownFolder(), name), folder].find((path) => existsSync(path))
  if (existing) process.chdir(existing)
  else enterStandIn(folder)
}

/**
 * Changes the working folder of the process, and the folder that later commands run in. A relative `dir` is resolved
 * from `process.cwd()`.
 *
 * It does not change the `cwd` option. A `$` whose `cwd` is an absolute path, as it is after `$.cwd = '/srv'` or
 * `$.cd()`, keeps running its commands there.
 *
 * Inside `within()`, only the commands of that `within()` move, but `process.cwd()` changes for the whole script.
 * `syncProcessCwd()` prevents that. In an item of `parallel()`, a relative `dir` is resolved from that item's own folder.
 *
 * @example
 * cd('/usr')
 * await $`pwd`
 */
export function cd(dir: string | ProcessOutput): void {
  const settings = currentSettings()
  const name = folderName(dir)
  startPending()
  logEntry({ kind: 'cd', dir: name })
  const item = currentTask()?.find('item')?.folder
  const [own, before] = [item?.get(), item && ownFolder()]
  if (mayLackFolders(settings)) enterInDryRun(name)
  else process.chdir(pathFrom(own, name))
  const folder = meantFolder()
  if (before) item?.move(before, folder)
  settings[CONTEXT_FOLDER] = folder
  if (settings !== rootSettings) settings[HAS_MOVED] = true
  if (compat('cdSetsCwdOption')) settings.cwd = folder
}

function enterContextFolder(): void {
  const folder = currentSettings()[CONTEXT_FOLDER]
  // An error in an async hook cannot be caught. So a folder that no longer exists is skipped here, and the next command
  // reports it.
  if (folder !== process.cwd() && !folderProblem(folder)) process.chdir(folder)
}

/**
 * Makes `process.cwd()` follow the `cd()` of whichever `within()` is running. This slows every async operation. Pass
 * `false` to turn it off again.
 *
 * Give async `fs` calls an absolute path even so: they run on another thread, when the folder may have changed again.
 *
 * @example
 * syncProcessCwd()
 * await within(async () => {
 *   cd('/usr')
 *   await sleep(10)
 *   echo(await fs.readdir(path.resolve('.')))
 * })
 */
export function syncProcessCwd(flag = true): void {
  const enter = enterContextFolder
  folderHook ??= createHook({ init: enter, before: enter, after: enter, promiseResolve: enter })
  if (flag) folderHook.enable()
  else folderHook.disable()
}
