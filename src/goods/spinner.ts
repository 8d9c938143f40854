import { currentSettings, inNewContext } from '../process/settings/context.ts'
import { logOutput } from '../process/settings/log.ts'
import { now } from '../support/clock.ts'
import { runningProcesses } from '../system/signals.ts'
import { blankLine, drawStatus, isLineFree, watchOutput, wipeRestOfStatus } from '../system/terminal/screen.ts'
import { isAnyReading, isEchoOff } from '../system/terminal/waiting.ts'

export const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'
export const FRAME_MILLISECONDS = 100

/** The timers of the running spinners. Only the latest is drawn. */
let spinners: NodeJS.Timeout[] = []

export function isStatusShown(): boolean {
  return !currentSettings().quiet && !process.env.CI
}

/** Whether a command is asking something on /dev/tty, as sudo and ssh do, where zx cannot see it write. */
function isCommandAsking({ isTTY, fd }: NodeJS.WriteStream & { fd?: number }): boolean {
  return isTTY && fd !== undefined && (isEchoOff(fd) || isAnyReading(runningProcesses(), '/dev/tty'))
}

export interface Status {
  /** Draws now if a frame is overdue, as it is when synchronous work keeps timers from running. */
  refresh(): void
  stop(): void
}

/**
 * Keeps a status line on `output` until it is stopped. `render` makes the line from its start, which is the spinner's
 * frame. The first frame comes after a delay, so quick work shows nothing.
 */
export function startStatus(output: NodeJS.WriteStream, render: (start: string) => string): Status {
  const sharing = output.isTTY ? [process.stdout, process.stderr].filter(({ isTTY }) => isTTY) : []
  for (const stream of [output, ...sharing]) watchOutput(stream)
  let frame = 0
  let triedAt = now()
  const draw = (): void => {
    triedAt = now()
    if (spinners.at(-1) !== timer || !isLineFree(output)) return
    if (isCommandAsking(output)) wipeRestOfStatus()
    else drawStatus(output, render(`  ${FRAMES[frame++ % FRAMES.length]} `))
  }
  const timer = setInterval(draw, FRAME_MILLISECONDS)
  // A spinner that is never stopped must not keep the script alive.
  spinners.push(timer.unref())
  return {
    refresh() {
      if (now() - triedAt > FRAME_MILLISECONDS) draw()
    },
    stop() {
      clearInterval(timer)
      spinners = spinners.filter((each) => each !== timer)
    },
  }
}

/** Shows a spinner until the returned function is called. With `$.quiet`, or in CI, it shows nothing. */
export function startSpinner(title = ''): () => void {
  if (!isStatusShown()) return () => {}
  const output = logOutput()
  const status = startStatus(output, (start) => `${start}${title}`)
  return () => {
    status.stop()
    blankLine(output)
  }
}

/** Shows a spinner while `callback` runs, and keeps its commands from printing over it. */
export function spinner<T>(callback: () => T): Promise<Awaited<T>>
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
