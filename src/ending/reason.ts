/** How a signal came to the script. */
export interface Sender {
  /** It went to the script's whole process group, so the commands in that group have had it. */
  groupHasIt: boolean
  /** A person pressed Ctrl-C: as a signal from the terminal, or as a key at a question, where the terminal sends none. */
  ctrlC?: 'signal' | 'key'
}

/** Why a script ends before its time. */
export type Reason =
  | { kind: 'failure'; error: unknown }
  | { kind: 'lost output'; error: unknown }
  | ({ kind: 'signal'; signal: NodeJS.Signals } & Sender)

/** Why a callback of `defer.onFailure()` runs. Both are `undefined` if the script has only set an exit code. */
export interface FailureCause {
  /** What the script threw, or the error of an output that could not be written. */
  // biome-ignore lint/suspicious/noExplicitAny: like the argument of a promise's catch()
  error: any
  /** The signal that has ended the script. */
  signal: NodeJS.Signals | undefined
}

export function causeOf(reason: Reason | undefined): FailureCause {
  return reason?.kind === 'signal'
    ? { error: undefined, signal: reason.signal }
    : { error: reason?.error, signal: undefined }
}

/** The sentence that tells how to abandon the clean-up, for someone who has just sent `signal`, if anything. */
export function howToGiveUp(signal: NodeJS.Signals | undefined): string {
  if (signal === 'SIGINT') return 'Press Ctrl-C again to give up.'
  return signal === 'SIGTERM' ? 'Send SIGTERM again to give up.' : 'To give up, send SIGINT or SIGTERM twice.'
}
