import { isHalted } from '../ending/checkpoint.ts'
import { currentSettings, inNewContext } from '../process/settings/context.ts'
import { logOutput } from '../process/settings/log.ts'
import { runningProcesses } from '../signals/signals.ts'
import { now } from '../support/clock.ts'
import { blankLine, drawStatus, isLineFree, watchOutput, wipeRestOfStatus } from '../terminal/screen.ts'
import { visibleLine } from '../terminal/visible.ts'
import { isAnyReading, isEchoOff } from '../terminal/waiting.ts'

export const FRAMES = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'
export const FRAME_MILLISECONDS = 100

/** The timers of the running spinners. Only the spinner that started last is drawn. */
let spinners: NodeJS.Timeout[] = []

export function isStatusShown(): boolean {
  return !currentSettings().quiet && !process.env.CI
}

/** Whether a command is prompting on /dev/tty, as sudo and ssh do. Such a prompt does not pass through zx. */
function isCommandAsking({ isTTY, fd }: NodeJS.WriteStream & { fd?: number }): boolean {
  return isTTY && fd !== undefined && (isEchoOff(fd) || isAnyReading(runningProcesses(), '/dev/tty'))
}

export interface Status {
  /** Draws now if a frame is overdue, as it is when synchronous work keeps timers from running. */
  refresh(): void
  stop(): void
}

/**
 * Keeps a status line on `output` until it is stopped. `render` gets the start of the line, which holds the spinner's
 * current frame, and returns the whole line. The first frame comes after a delay, so quick work shows nothing.
 */
export function startStatus(output: NodeJS.WriteStream, render: (start: string) => string): Status {
  const sharing = output.isTTY ? [process.stdout, process.stderr].filter(({ isTTY }) => isTTY) : []
  for (const stream of [output, ...sharing]) watchOutput(stream)
  let frame = 0
  let triedAt = now()
  const draw = (): void => {
    triedAt = now()
    if (spinners.at(-1) !== timer || isHalted() || !isLineFree(output)) return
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
