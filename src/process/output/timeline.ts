// When each command ran, for --timings and --trace. Nothing is kept unless one of them asks.

export interface Span {
  command: string
  labels: readonly string[]
  /** In milliseconds since the process started. */
  start: number
  /** Unset while it runs. */
  end?: number
  /** Unset if it succeeded. */
  failure?: string
}

let spans: Span[] | undefined

/** Gives the list that commands are added to from now on, in the order of their starts. */
export function recordTimeline(): readonly Span[] {
  spans ??= []
  return spans
}

export function addSpan(span: Span): void {
  spans?.push(span)
}
