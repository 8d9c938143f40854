import { currentSettings, inNewContext } from '../process/settings/context.ts'
import { logOutput } from '../process/settings/log.ts'
import { runningProcesses } from '../system/signals.ts'
import {
  blankLine,
  drawStatus,
  isLineFree,
  watchOutput,
  wipeRestOfStatus,
  wipeStatus,
} from '../system/terminal/screen.ts'
import { isAnyReading, isEchoOff } from '../system/terminal/waiting.ts'

export const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'
export const FRAME_MILLISECONDS = 100
const USUAL_COLUMNS = 80

/** The timers of the running spinners. Only the latest is drawn. */
let spinners: NodeJS.Timeout[] = []

function isShown(): boolean {
  return !currentSettings().quiet && !process.env.CI
}

/** Whether a command is asking something on /dev/tty, as sudo and ssh do, where zx cannot see it write. */
function isCommandAsking({ isTTY, fd }: NodeJS.WriteStream & { fd?: number }): boolean {
  return isTTY && fd !== undefined && (isEchoOff(fd) || isAnyReading(runningProcesses(), '/dev/tty'))
}

/**
 * Keeps a status line on the screen until the returned function is called. `render` makes the line from its start,
 * which is the spinner's frame, and the number of columns. With `$.quiet`, or in CI, it shows nothing.
 */
export function startStatus(
  render: (start: string, columns: number) => string,
  { needsTerminal }: { needsTerminal: boolean },
): () => void {
  const output = isShown() ? logOutput() : undefined
  if (!output || (needsTerminal && !output.isTTY)) return () => {}
  const sharing = output.isTTY ? [process.stdout, process.stderr].filter(({ isTTY }) => isTTY) : []
  for (const stream of [output, ...sharing]) watchOutput(stream)
  let frame = 0
  const timer = setInterval(() => {
    if (spinners.at(-1) !== timer || !isLineFree(output)) return
    if (isCommandAsking(output)) wipeRestOfStatus()
    else drawStatus(output, render(`  ${FRAMES[frame++ % FRAMES.length]} `, output.columns || USUAL_COLUMNS))
  }, FRAME_MILLISECONDS)
  // A spinner that is never stopped must not keep the script alive.
  spinners.push(timer.unref())
  return () => {
    clearInterval(timer)
    spinners = spinners.filter((each) => each !== timer)
    if (!needsTerminal) blankLine(output)
    else if (frame > 0) wipeStatus()
  }
}

/** Shows a spinner until the returned function is called. With `$.quiet`, or in CI, it shows nothing. */
export function startSpinner(title = ''): () => void {
  return startStatus((start) => `${start}${title}`, { needsTerminal: false })
}

/** Shows a spinner while `callback` runs, and keeps its commands from printing over it. */
export function spinner<T>(callback: () => T): Promise<Awaited<T>>
export function spinner<T>(title: string, callback: () => T): Promise<Awaited<T>>
export async function spinner<T>(first: string | (() => T), second?: () => T): Promise<T> {
  const [title, callback] = typeof first === 'function' ? ['', first] : [first, second as () => T]
  if (!isShown()) return callback()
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
