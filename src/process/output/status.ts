// A status line with a spinner, which gives way to other output and to prompts.
import { isHalted } from '../../ending/checkpoint.ts'
import { runningProcesses } from '../../signals/signals.ts'
import { now } from '../../support/clock.ts'
import { drawStatus, isLineFree, watchOutput, wipeRestOfStatus } from '../../terminal/screen.ts'
import { isAnyReading, isEchoOff } from '../../terminal/waiting.ts'
import { currentSettings } from '../settings/context.ts'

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
