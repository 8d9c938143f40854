import { type AsyncHook, createHook } from 'node:async_hooks'
import { compat } from '../../support/compat.ts'
import { folderProblem } from '../../system/folders.ts'
import { ProcessOutput } from '../output/process-output.ts'
import { startPending } from '../run/scheduler.ts'
import { currentSettings, logEntry } from '../settings/context.ts'
import { CONTEXT_FOLDER } from '../settings/options.ts'

let folderHook: AsyncHook | undefined

export function folderName(dir: string | ProcessOutput): string {
  // A warning on stderr is no part of the name.
  return dir instanceof ProcessOutput ? (dir.stdout || dir.stdall).trim() : dir
}

/** Changes the working folder of the process, and of `$` in this context. */
export function cd(dir: string | ProcessOutput): void {
  const settings = currentSettings()
  const name = folderName(dir)
  startPending()
  logEntry({ kind: 'cd', dir: name })
  process.chdir(name)
  settings[CONTEXT_FOLDER] = process.cwd()
  if (compat('cdSetsCwdOption')) settings.cwd = process.cwd()
}

function enterContextFolder(): void {
  const folder = currentSettings()[CONTEXT_FOLDER]
  // An error in an async hook cannot be caught, so a folder that has gone is left for the next command to report.
  if (folder !== process.cwd() && !folderProblem(folder)) process.chdir(folder)
}

/** Makes `process.cwd()` follow the `cd()` of whichever `within()` is running. It slows every async operation. */
export function syncProcessCwd(flag = true): void {
  const enter = enterContextFolder
  folderHook ??= createHook({ init: enter, before: enter, after: enter, promiseResolve: enter })
  if (flag) folderHook.enable()
  else folderHook.disable()
}
