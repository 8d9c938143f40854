import { currentSettings, within } from '../process/settings/context.ts'
import { logOutput } from '../process/settings/log.ts'

export const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'
export const FRAME_MILLISECONDS = 100

function isShown(): boolean {
  return !currentSettings().quiet && !process.env.CI
}

/** Shows a spinner until the returned function is called. With `$.quiet`, or in CI, it shows nothing. */
export function startSpinner(title = ''): () => void {
  if (!isShown()) return () => {}
  const output = logOutput()
  let frame = 0
  const timer = setInterval(() => output.write(`  ${FRAMES[frame++ % FRAMES.length]} ${title}\r`), FRAME_MILLISECONDS)
  // A spinner that is never stopped must not keep the script alive.
  timer.unref()
  return () => {
    clearInterval(timer)
    output.write(`${' '.repeat((output.columns || 1) - 1)}\r`)
  }
}

/** Shows a spinner while `callback` runs, and keeps its commands from printing over it. */
export function spinner<T>(callback: () => T): Promise<Awaited<T>>
export function spinner<T>(title: string, callback: () => T): Promise<Awaited<T>>
export async function spinner<T>(first: string | (() => T), second?: () => T): Promise<T> {
  const [title, callback] = typeof first === 'function' ? ['', first] : [first, second as () => T]
  if (!isShown()) return callback()
  return within(async () => {
    currentSettings().verbose = false
    const stop = startSpinner(title)
    try {
      return await callback()
    } finally {
      stop()
    }
  })
}
