// The chart of --timings.

import type { Span } from '../process/output/timeline.ts'
import { formatDuration } from '../support/duration.ts'
import { visibleLine } from '../terminal/visible.ts'

const MOST_ROWS = 24
const TIME_COLUMNS = 8
const LEVELS = ' ▁▂▃▄▅▆▇█'

export type EndedSpan = Required<Pick<Span, 'end'>> & Span

const durationOf = ({ start, end }: EndedSpan): number => end - start
const totalOf = (spans: EndedSpan[]): number => spans.reduce((sum, span) => sum + durationOf(span), 0)

function nameOf({ kind, name, host, labels, failure }: Span): string {
  const places = host && !labels.includes(host) ? [...labels, host] : labels
  const lead = `${failure ? `(${failure}) ` : ''}${places.map((label) => `[${label}] `).join('')}`
  return visibleLine(`${lead}${kind === 'step' ? '==> ' : ''}${name}`, 'drop')
    .replace(/\s+/g, ' ')
    .trim()
}

function shorten(text: string, width: number): string {
  const characters = [...text.slice(0, 2 * width + 2)]
  return characters.length > width ? `${characters.slice(0, width - 1).join('')}…` : text
}

/** The first column that a span covers, and the one after its last. */
function columnsOf({ start, end }: EndedSpan, scale: number, width: number): [number, number] {
  const first = Math.min(width - 1, Math.floor(start * scale))
  return [first, Math.min(width, Math.max(first + 1, Math.round(end * scale)))]
}

/** For each column, a block as high as the number of these commands that ran then. */
function density(spans: EndedSpan[], scale: number, width: number): string {
  const counts = new Array<number>(width).fill(0)
  for (const span of spans) {
    const [first, end] = columnsOf(span, scale, width)
    for (let at = first; at < end; at++) counts[at] = (counts[at] ?? 0) + 1
  }
  const most = Math.max(...counts)
  return counts.map((count) => LEVELS[Math.ceil((count / most) * (LEVELS.length - 1))]).join('')
}

/**
 * Draws a row for each command. Beyond `MOST_ROWS`, the failed and the longest commands keep their own rows, and the
 * rest share the last row.
 */
export function formatTimings(spans: EndedSpan[], elapsed: number, columns: number): string {
  const { length } = spans.filter(({ kind }) => kind === 'command')
  const count = `${length} command${length === 1 ? '' : 's'}`
  const heading = `Timings: ${count} in ${formatDuration(elapsed)}`
  const width = Math.max(8, Math.min(60, Math.floor(columns * 0.4)))
  const scale = width / elapsed
  const row = (group: EndedSpan[], name: string): string =>
    `${formatDuration(totalOf(group)).padStart(TIME_COLUMNS)} │${density(group, scale, width)}│ ${shorten(name, Math.max(8, columns - width - TIME_COLUMNS - 5))}`
  const longest = spans.toSorted((a, b) => durationOf(b) - durationOf(a))
  const failed = longest.filter(({ failure }) => failure).slice(0, MOST_ROWS / 3)
  const own = new Set([...new Set([...failed, ...longest])].slice(0, MOST_ROWS))
  const others = spans.filter((span) => !own.has(span))
  const rows = spans.filter((span) => own.has(span)).map((span) => row([span], nameOf(span)))
  return `${[heading, ...rows, ...(others.length > 0 ? [row(others, `${others.length} others`)] : [])].join('\n')}\n`
}
