import { isStatusShown, startStatus } from '../process/output/status.ts'
import { currentSettings, inNewContext } from '../process/settings/context.ts'
import { logOutput } from '../process/settings/log.ts'
import { blankLine } from '../terminal/screen.ts'
import { visibleLine } from '../terminal/visible.ts'

/**
 * Shows a spinner until the returned function is called. Nothing is shown if `$.quiet` is on or `CI` is set.
 *
 * @example
 * const stop = startSpinner('Waiting')
 * await sleep('1s')
 * stop()
 */
export function startSpinner(title = ''): () => void {
  if (!isStatusShown()) return () => {}
  const output = logOutput()
  const status = startStatus(output, (start) => `${start}${visibleLine(`${title}`, 'keep')}`)
  return () => {
    status.stop()
    blankLine(output)
  }
}

/**
 * Shows a spinner with no title while `callback` runs, and resolves with the callback's result.
 *
 * @example await spinner(() => $`sleep 1`)
 */
export function spinner<T>(callback: () => T): Promise<Awaited<T>>
/**
 * Shows a spinner and a title on stderr while `callback` runs, and resolves with the callback's result. The callback
 * runs in its own `within()`, with `$.verbose` off.
 *
 * If `$.quiet` is on or the variable `CI` is set, the callback is simply called, with no spinner and no `within()`.
 *
 * @example await spinner('Waiting', () => $`sleep 1`)
 */
export function spinner<T>(title: string, callback: () => T): Promise<Awaited<T>>
export async function spinner<T>(first: string | (() => T), second?: () => T): Promise<T> {
  const [title, callback] = typeof first === 'function' ? ['', first] : [first, second as () => T]
  if (!isStatusShown()) return callback()
  return inNewContext(async () => {
    currentSettings().verbose = false
    const stop = startSpinner(title)
    try {
      return await callback()
    } finally {
      stop()
    }
  })
}
