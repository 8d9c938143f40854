import { clearTimeout, setTimeout } from './clock.ts'

type Timers = Pick<typeof globalThis, 'setTimeout' | 'clearTimeout'>

/** Milliseconds as a number, or text such as `'100ms'`, `'5s'`, `'2m'` or `'1h'`. */
export type Duration = number | `${number}` | `${number}h` | `${number}m` | `${number}s` | `${number}ms`

const MILLISECONDS: Record<string, number> = { '': 1, ms: 1, s: 1000, m: 60_000, h: 3_600_000 }
const LONGEST_TIMER = 2 ** 31 - 1

export function parseDuration(duration: Duration): number {
  if (typeof duration === 'number') {
    if (duration >= 0) return duration
    throw new Error(`Invalid duration: "${duration}".`)
  }
  const [, amount, unit = ''] = /^(\d+)(ms|s|m|h)?$/.exec(String(duration)) ?? []
  if (amount === undefined) throw new Error(`Unknown duration: "${duration}".`)
  return Number(amount) * (MILLISECONDS[unit] ?? 1)
}

/** A timer that can wait longer than 24 days, where `setTimeout` would fire at once. Returns its cancel function. */
export function after(
  milliseconds: number,
  callback: () => void,
  timers: Timers = { setTimeout, clearTimeout },
): () => void {
  const { setTimeout, clearTimeout } = timers
  let timer: NodeJS.Timeout
  const wait = (left: number): void => {
    timer = left > LONGEST_TIMER ? setTimeout(wait, LONGEST_TIMER, left - LONGEST_TIMER) : setTimeout(callback, left)
  }
  wait(milliseconds)
  return () => clearTimeout(timer)
}

export function formatDuration(milliseconds: number): string {
  if (milliseconds < 999.5) return `${Math.round(milliseconds)} ms`
  const seconds = Math.round(milliseconds / 1000)
  if (seconds < 100) return `${(milliseconds / 1000).toFixed(1)} s`
  const [large, small, unit] = seconds < 6000 ? [seconds, 's', 'm'] : [Math.round(seconds / 60), 'm', 'h']
  return `${Math.floor(large / 60)}${unit} ${`${large % 60}`.padStart(2, '0')}${small}`
}
