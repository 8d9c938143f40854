import { currentSettings } from '../process/settings/context.ts'
import { IS_DEFERRED, TASK } from '../process/settings/options.ts'
import { after, type Duration, parseDuration } from '../support/duration.ts'
import { isScriptEnding } from '../system/signals.ts'

/** Waits for a time: milliseconds, or text such as `'5s'`. */
export function sleep(duration: Duration): Promise<void> {
  const { [TASK]: task, [IS_DEFERRED]: isDeferred } = currentSettings()
  const sleeping: Promise<void> = new Promise((resolve, reject) => {
    const cancellation = task?.takeCancellation()
    if (cancellation) throw cancellation
    const wake = (): void => {
      leave?.()
      if (isDeferred || !isScriptEnding()) resolve()
    }
    // By the global timers, so that a test's fake ones can skip the wait.
    const clear = after(parseDuration(duration), wake, globalThis)
    const cancel = (error: Error): undefined => {
      clear()
      sleeping.catch(() => {})
      reject(error)
    }
    const leave = task?.add({ isAwaited: () => true, cancel })
  })
  return sleeping
}
