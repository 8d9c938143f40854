/** Enough to get past the frames of zx itself, of which `put()` on a host has the most. */
const FRAMES_TO_KEEP = 10
let ownFile: string | undefined

/** Runs `make` while stack traces hold at most `limit` frames. */
export function withStackLimit<T>(limit: number, make: () => T): T {
  const previous = Error.stackTraceLimit
  Error.stackTraceLimit = limit
  try {
    return make()
  } finally {
    Error.stackTraceLimit = previous
  }
}

/** Whether a line of a stack trace lies in zx or in Node, and so tells the script's author nothing. */
export function isInternalFrame(frame: string): boolean {
  ownFile ??= /^\s+at (?:.*? \()?(.*):\d+:\d+\)?$/m.exec(withStackLimit(1, () => new Error()).stack ?? '')?.[1] ?? ''
  return (ownFile !== '' && frame.includes(`${ownFile}:`)) || /[ (](node|zx):|\((<anonymous>|index \d+)\)$/.test(frame)
}

/** V8 names an arrow function in `parallel(items, () => {}, { limit })` after the option that follows it. */
export function withoutFalseName(frame: string): string {
  return frame.replace(/(?<=\bat (?:async )?)parallel\.[\w.]+ \((.*)\)$/, '$1')
}

/** Captures the calling place in the script. Formatting is slow, so it is left to the function that is returned. */
export function captureCallSite(): () => string {
  const trace: { stack?: string } = {}
  withStackLimit(FRAMES_TO_KEEP, () => Error.captureStackTrace(trace, captureCallSite))
  return () => {
    const frames = String(trace.stack).split('\n').slice(1)
    return withoutFalseName(frames.find((frame) => !isInternalFrame(frame)) ?? 'unknown').replace(/^\s*at /, '')
  }
}
