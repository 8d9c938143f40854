// Lets the script end, and a signal be heard, while a program blocks the event loop.

import { isHalted } from '../../ending/checkpoint.ts'
import { addWork, ending } from '../../ending/ending.ts'
import { currentTask } from '../../ending/task.ts'
import type { Exit, SyncOptions } from '../../launch/destination.ts'
import { hasNative } from '../../os/native/capability.ts'
import { warnIfInitIsNeeded } from '../../signals/init.ts'
import {
  checkSignals,
  hearGroupSignal,
  holdSignals,
  timeToHearSignalOf,
  withDefaultSignals,
} from '../../signals/signals.ts'
import { pause } from '../../support/clock.ts'
import type { CommandName } from './command-work.ts'
import { describeCommand, interruptAndShow, orderFor } from './command-work.ts'

export type BlockingHooks = Pick<SyncOptions, 'onStart' | 'meanwhile' | 'onGroupSignal'>

/** Throws if the code that is running must do no more. That is the only way to stop synchronous code. */
export function assertWanted(): void {
  checkSignals()
  if (isHalted()) ending.unwind()
  const error = currentTask()?.dueCancellation({ isThrownNow: true })
  if (error) throw error
}

/**
 * Calls `run`, which must give the hooks to the program that it runs. `isOpaque` says that it cannot, as when the
 * script has replaced `spawnSync`.
 */
export function runBlocking<T extends Pick<Exit, 'code' | 'signal'>>(
  name: CommandName,
  run: (hooks: BlockingHooks) => T,
  { isOpaque = false } = {},
): T {
  const task = currentTask()
  let leave: (() => void) | undefined
  const hooks: BlockingHooks = {
    onStart(running) {
      leave = addWork({
        task,
        role: 'awaited',
        command: describeCommand(name, running),
        cancel: () => undefined,
        interrupt: (order) => interruptAndShow(running, orderFor(name, order), running.showOutput),
      })
    },
    meanwhile() {
      checkSignals()
      return ending.halts(task) && ending.checkWhileBlocked()
    },
    onGroupSignal: hearGroupSignal,
  }
  warnIfInitIsNeeded()
  const release = hasNative() && !isOpaque ? holdSignals() : undefined
  const runAndListen = (): T => {
    const exit = run(hooks)
    const wait = timeToHearSignalOf(exit)
    if (wait > 0) pause(wait)
    return exit
  }
  try {
    return release ? runAndListen() : withDefaultSignals(runAndListen)
  } finally {
    release?.()
    leave?.()
  }
}
