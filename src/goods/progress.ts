import { startStatus } from './spinner.ts'

export interface Progress {
  set(done: number): void
  stop(): void
}

const WIDEST_BAR = 24
const NARROWEST_BAR = 5

/** The bar takes the columns that the title and the count leave. In a narrow terminal, the title is cut before the count is. */
function layOut(start: string, title: string, count: string, share: number | undefined, columns: number): string {
  const room = columns - start.length - count.length - 2
  const shownTitle = title.length <= room ? title : room > 1 ? `${title.slice(0, room - 1)}…` : ''
  const width = Math.min(WIDEST_BAR, room - title.length - 1)
  const filled = Math.floor(Math.min(1, share ?? 0) * width)
  const bar = share === undefined || width < NARROWEST_BAR ? '' : '█'.repeat(filled) + '░'.repeat(width - filled)
  return start + [shownTitle, bar, count].filter(Boolean).join(' ')
}

/** Shows a bar on a terminal until `stop()`, or only a count if there is no total. `format` writes an amount. */
export function startProgress(
  title: string,
  total: number | undefined,
  format = (amount: number): string => `${Number(amount.toFixed(2))}`,
): Progress {
  let done = 0
  const stop = startStatus(
    (start, columns) =>
      total === undefined
        ? layOut(start, title, format(done), undefined, columns)
        : layOut(start, title, `${format(done)}/${format(total)}`, total === 0 ? 1 : done / total, columns),
    { needsTerminal: true },
  )
  return {
    set(amount) {
      done = amount
    },
    stop,
  }
}
