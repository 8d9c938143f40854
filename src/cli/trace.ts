// The file of --trace, in Chrome's trace event format, which Perfetto opens.
import { mask } from '../terminal/secrets/mask.ts'
import type { EndedSpan } from './timings.ts'

const toMicroseconds = (milliseconds: number): number => Math.round(milliseconds * 1000)

/** Events on one track must not overlap, so each command takes the first track that is free when it starts. */
export function formatTrace(spans: EndedSpan[], script: string): string {
  const { pid } = process
  const freeFrom: number[] = []
  const events = spans.map(({ kind, name, host, labels, start, end, failure = 'ok' }) => {
    const free = freeFrom.findIndex((time) => time <= start)
    const track = free < 0 ? freeFrom.length : free
    freeFrom[track] = end
    const ts = toMicroseconds(start)
    const args = {
      result: failure,
      host: host && mask(host),
      label: labels.length > 0 ? mask(labels.join(' ')) : undefined,
    }
    return {
      name: mask(name),
      cat: kind,
      ph: 'X',
      ts,
      dur: toMicroseconds(end) - ts,
      pid,
      tid: track + 1,
      args,
    }
  })
  const title = { name: 'process_name', ph: 'M', pid, args: { name: mask(script) } }
  const lines = [...events, title].map((event) => JSON.stringify(event))
  return `{"displayTimeUnit":"ms","traceEvents":[\n${lines.join(',\n')}\n]}\n`
}
