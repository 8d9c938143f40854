import { currentSettings } from '../process/settings/context.ts'
import { IS_DEFERRED, TASK } from '../process/settings/options.ts'
import { isScriptEnding } from '../signals/signals.ts'
import { after, type Duration, parseDuration } from '../support/duration.ts'

/**
 * Waits for a number of milliseconds, or for a whole number with a unit: `'100ms'`, `'5s'`, `'2m'` or `'1h'`.
 *
 * @example await sleep('1s')
 */
export function sleep(duration: Duration): Promise<void> {
  const { [TASK]: task, [IS_DEFERRED]: isDeferred } = currentSettings()
  const sleeping: Promise<void> = new Promise((resolve, reject) => {
    const cancellation = task?.takeCancellation()
    if (cancellation) throw cancellation
    const wake = (): void => {
      leave?.()
      if (isDeferred || !isScriptEnding()) resolve()
    }
    // This uses the global timers, so that a test with fake timers can skip the wait.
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
