import type { Program } from '../launcher.ts'

export const WatchdogState = { waiting: 0, cancelled: 1, stopping: 2, finished: 3 } as const

/** Holds a timed sync command's id in its environment, by which its orphans can be found. */
export const MARK_VARIABLE = 'ZX_TIMED_COMMAND'

/** What the watchdog thread is given. */
export interface WatchdogTask {
  id: string
  /** Shared between the threads: a `WatchdogState`, and 1 once the command has returned. */
  state: Int32Array
  deadline: number
  signal: NodeJS.Signals
  /** `spawnSync` tells its pid too late, so the command is whichever child is not among these. */
  otherChildren: number[]
  stopProgram?: Program
}
