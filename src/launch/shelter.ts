// Keeps a signal to the script's process group, and the loss of the script's output, from a command of the clean-up.

import { spawnSync } from 'node:child_process'
import { fstatSync, writeSync } from 'node:fs'
import { stdioEntries } from '../os/descriptors.ts'
import { findSystemProgram } from '../os/find-program.ts'
import { hasNative } from '../os/native/capability.ts'
import { poll } from '../os/native/libc.ts'
import { isUnderNohup } from '../os/nohup.ts'
import { HAS_PROC } from '../os/process-table.ts'
import { isInForeground } from '../terminal/foreground.ts'
import { hasOutputFailed } from '../terminal/output.ts'
import type { LaunchOptions } from './destination.ts'

/** Whether a write to the script's stdout or stderr would fail. A command would die of that. */
function isUnwritable(descriptor: number): boolean {
  if (hasOutputFailed(descriptor)) return true
  try {
    // An empty write finds a socket that is closed, a terminal that has hung up, and /dev/full.
    writeSync(descriptor, '')
    if (!fstatSync(descriptor).isFIFO()) return false
  } catch {
    return true
  }
  // The writing end of a pipe is ready for reading only if it has an error, which is that its reader has gone.
  if (hasNative()) return poll([[descriptor, 0]], 0).length > 0
  const bash = HAS_PROC && findSystemProgram('bash')
  return Boolean(bash && spawnSync(bash, ['-c', 'read -t 0'], { stdio: [descriptor], env: {} }).status === 0)
}

/**
 * The options to start a command with. A sheltered one gets a session of its own. In the foreground of a terminal that
 * would lose the prompts of sudo and ssh, so there it stays in the group, and has `ignoredSignals()`.
 */
export function withShelter<Options extends LaunchOptions>(options: Options): Options {
  if (!options.isSheltered || process.platform === 'win32') return options
  const stdio = stdioEntries(options.stdio).map((entry, at) =>
    entry === 'inherit' && (at === 1 || at === 2) && isUnwritable(at) ? 'ignore' : entry,
  )
  return { ...options, stdio, detached: options.detached || !isInForeground() }
}

/** The signals that a command starts with ignored. A sheltered one has those of `nohup command &`. */
export function ignoredSignals(options: Pick<LaunchOptions, 'isSheltered' | 'detached'>): ('SIGINT' | 'SIGHUP')[] {
  if (options.detached || process.platform === 'win32') return []
  return options.isSheltered ? ['SIGINT', 'SIGHUP'] : isUnderNohup() ? ['SIGHUP'] : []
}
