import { AsyncLocalStorage } from 'node:async_hooks'
import { currentTask } from '../../ending/task.ts'
import { checkedPid, signalTrees } from '../../launch/process-tree.ts'
import { applyVariables, createDefaults } from './defaults.ts'
import { type LogEntry, log } from './log.ts'
import type { BaseOptions, Settings } from './options.ts'

let contexts: AsyncLocalStorage<Settings> | undefined

const fromCommandLine: Partial<BaseOptions> = {}

/** New default settings, with the `ZX_*` variables and the command line's options applied. */
export function freshSettings(): Settings {
  return Object.assign(createDefaults(), { log, kill }, fromCommandLine)
}

/** The settings of `$` outside any `within()`. */
export const rootSettings: Settings = freshSettings()

/**
 * Applies the command line's options. The `ZX_*` variables are read again first, since an env file may have set some.
 */
export function configure(options: Partial<BaseOptions>): void {
  Object.assign(applyVariables(rootSettings), Object.assign(fromCommandLine, options))
}

export function currentSettings(): Settings {
  return contexts?.getStore() ?? rootSettings
}

/** Runs `callback` with its own copy of the settings of `$`. The async work that it starts uses that copy too. */
export function inNewContext<R>(callback: () => R): R {
  contexts ??= new AsyncLocalStorage()
  return contexts.run({ ...currentSettings() }, callback)
}

export function isVerbose({ verbose, quiet }: BaseOptions): boolean {
  return Boolean(verbose) && !quiet
}

/**
 * Sends a signal to a process and to all its descendants: by default `$.killSignal`, which is SIGTERM. It does not wait
 * for them to end.
 *
 * @example await kill(pid, 'SIGINT')
 */
export async function kill(pid: number | `${number}`, signal?: NodeJS.Signals): Promise<void> {
  const checked = checkedPid(pid)
  const settings = currentSettings()
  const chosen = signal ?? settings.killSignal ?? 'SIGTERM'
  settings.log({ kind: 'kill', pid, signal: chosen, verbose: isVerbose(settings) })
  signalTrees([checked], chosen)
}

/** Logs an entry that does not belong to a command, such as a `cd`. Inside `parallel()`, it gets the item's labels. */
export function logEntry(entry: LogEntry, settings = currentSettings()): void {
  const labels = currentTask()?.labels
  settings.log({ ...entry, verbose: isVerbose(settings), ...(labels?.length && { labels }) })
}
