/** How a command is to be stopped. */
export interface StopRequest {
  signal: NodeJS.Signals
  /** SIGKILL follows if the command is still running after the grace period. */
  forceKill: boolean
}

/** What ends a command after an abort, or after an error on the script's side. */
export const TERMINATE: StopRequest = { signal: 'SIGTERM', forceKill: true }

const TERMINATING_SIGNALS = new Set<unknown>(['SIGTERM', 'SIGKILL', 'SIGINT', 'SIGHUP', 'SIGQUIT'])

/** Whether the command is expected to end. Other signals, such as SIGUSR1 or SIGSTOP, are only messages to it. */
export function endsCommand({ signal, forceKill }: StopRequest): boolean {
  return forceKill || TERMINATING_SIGNALS.has(signal)
}
