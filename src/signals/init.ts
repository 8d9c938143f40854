// The duties of a container's process 1.

import { atExit, ending, host } from '../ending/ending.ts'
import { isZombie } from '../launch/process-tree.ts'
import { hasNative, whyNotNative } from '../os/native/capability.ts'
import { reapOrphans } from '../os/native/reaper.ts'
import { childrenOfThread, HAS_PROC, readProc, statusMaskHas } from '../os/process-table.ts'
import { parseSwitch } from '../support/switches.ts'
import { catchSignals, checkSignals } from './signals.ts'

let hasWarned = false

/** Makes signals end the script even with no command running, and collects orphans. */
export function actAsInit(): void {
  // Load the addon first. A signal would be lost if that delay came between the check below and `catchSignals()`.
  hasNative()
  // Node's own handlers, which it installs as it starts, remove themselves when they are called, and cannot end process 1.
  // So a signal that has no handler by now has already arrived.
  const hasStatus = HAS_PROC && readProc('self/status') !== undefined
  const missed = (['SIGTERM', 'SIGINT'] as const).find((each) => hasStatus && !statusMaskHas('self', 'SigCgt', each))
  catchSignals()
  if (missed) ending.hear(missed, { groupHasIt: false })
  if (hasNative()) reapOrphans()
  else atExit(() => childrenOfThread(1, 1).some(isZombie) && warn())
  atExit(checkSignals)
}

function warn(): void {
  if (hasWarned) return
  hasWarned = true
  const faults = 'as process 1, zx cannot collect orphans here, or hear a signal during a sync command'
  host.say(
    `warning: ${faults}. Start the container with --init.\n    Without that it needs the native launcher, and ${whyNotNative()}.`,
  )
}

/** Call it before a command starts. Someone who has turned the native launcher off is told only if zombies are left. */
export function warnIfInitIsNeeded(): void {
  if (process.pid === 1 && BUILD.isExecutable && !hasNative() && parseSwitch(process.env.ZX_NATIVE) !== false) warn()
}
