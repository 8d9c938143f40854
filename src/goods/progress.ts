import { inspect, stripVTControlCharacters } from 'node:util'
import { isStatusShown, startStatus } from '../process/output/status.ts'
import { logOutput } from '../process/settings/log.ts'
import { Fail } from '../support/fail.ts'
import { isInBackground } from '../terminal/foreground.ts'
import { wipeStatus } from '../terminal/screen.ts'
import { visibleLine } from '../terminal/visible.ts'

export interface Progress {
  set(done: number): void
  stop(): void
}

const WIDEST_BAR = 24
const NARROWEST_BAR = 5
const USUAL_COLUMNS = 80

/** Fits the parts into `columns`. The bar shrinks first, then the title is cut, and the count stays whole. */
function layOut(title: string, share: number | undefined, count: string, columns: number): string {
  const plain = stripVTControlCharacters(title)
  const room = columns - count.length - 1
  const shownTitle = plain.length <= room ? title : room > 1 ? `${plain.slice(0, room - 1)}…` : ''
  const width = Math.min(WIDEST_BAR, room - plain.length - 1)
  const filled = Math.floor(Math.min(1, share ?? 0) * width)
  const bar = share === undefined || width < NARROWEST_BAR ? '' : '█'.repeat(filled) + '░'.repeat(width - filled)
  return [shownTitle, bar, count].filter(Boolean).join(' ')
}

/**
 * Shows a bar on a terminal until `stop()`, or only a count if there is no total. `format` turns an amount into text.
 */
export function startProgress(
  title: string,
  total: number | undefined,
  format = (amount: number): string => `${Number(amount.toFixed(2))}`,
): Progress {
  const output = isStatusShown() ? logOutput() : undefined
  if (!output?.isTTY || isInBackground()) return { set() {}, stop() {} }
  let done = 0
  let isDrawn = false
  const status = startStatus(output, (start) => {
    isDrawn = true
    // A status line never uses the terminal's last column.
    const columns = (output.columns || USUAL_COLUMNS) - start.length - 1
    if (total === undefined) return start + layOut(visibleLine(title, 'keep'), undefined, format(done), columns)
    return (
      start +
      layOut(visibleLine(title, 'keep'), total === 0 ? 1 : done / total, `${format(done)}/${format(total)}`, columns)
    )
  })
  return {
    set(amount) {
      done = amount
      status.refresh()
    },
    stop() {
      status.stop()
      if (isDrawn) wipeStatus()
    },
  }
}

function checkAmount(amount: number, name: string): void {
  if (!Number.isFinite(amount) || amount < 0)
    throw new Fail(`The ${name} must be a number that is 0 or more, not ${inspect(amount)}`)
}

/**
 * Shows a progress bar while `callback` runs, and resolves with the callback's result. The callback gets
 * `tick(count = 1)`, which advances the bar. If `total` is `undefined`, only the count is shown.
 *
 * Nothing is drawn if stderr is not a terminal, if `$.quiet` is on, or if the variable `CI` is set.
 *
 * @example
 * await progress('Packing', files.length, async (tick) => {
 *   for (const file of files) {
 *     await $`gzip ${file}`
 *     tick()
 *   }
 * })
 */
export async function progress<T>(
  title: string,
  total: number | undefined,
  callback: (tick: (count?: number) => void) => T,
): Promise<Awaited<T>> {
  if (typeof title !== 'string' || typeof callback !== 'function')
    throw new Fail('progress() needs a title, a total and a callback')
  if (total !== undefined) checkAmount(total, 'total of progress()')
  const bar = startProgress(title, total)
  let done = 0
  try {
    return await callback((count = 1) => {
      checkAmount(count, 'count of tick()')
      done += count
      bar.set(done)
    })
  } finally {
    bar.stop()
  }
}
