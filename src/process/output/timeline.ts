// When each command and step ran, for --timings and --trace. Nothing is recorded without one of those flags.

export interface Span {
  kind: 'command' | 'step'
  name: string
  host?: string
  labels: readonly string[]
  /** In milliseconds since the process started. */
  start: number
  /** Unset while the command runs. */
  end?: number
  /** How the command failed: a signal's name, `exit N` or `error`. Unset if it succeeded. */
  failure?: string
}

let spans: Span[] | undefined

/** Starts recording. Returns the list that each later command is added to when it starts. */
export function recordTimeline(): readonly Span[] {
  spans ??= []
  return spans
}

export function addSpan(span: Span): void {
  spans?.push(span)
}
