// Commands, as the script's end and `parallel()` see them.

import type { ChildProcess } from 'node:child_process'
import type { Task } from '../../ending/task.ts'
import type { StopOrder, Stopping, Work } from '../../ending/work.ts'
import type { Interruptible } from '../../launch/destination.ts'
import { mask } from '../../terminal/secrets/mask.ts'

/** After a command's processes have ended, this many checks let its last output pass through a stream that it feeds. */
const LAST_ROUNDS = 2

/** As much of a `Plan` as it takes to name a command and to stop it. */
export interface CommandName {
  readonly text: string
  readonly task?: Task
  readonly settings: { detached?: boolean; killSignal?: NodeJS.Signals }
}

/** Interrupts a command, and shows its output until it has ended. */
export function interruptAndShow(
  running: Interruptible,
  order: Required<StopOrder>,
  showOutput: (loop: { isBlocked: boolean }) => void,
): Stopping {
  const stopping = running.interrupt(order)
  let rounds = 0
  return {
    kill: () => stopping.kill(),
    check(loop) {
      const state = rounds > 0 ? 'ended' : stopping.check(loop)
      showOutput(loop)
      return state === 'ended' && rounds++ < LAST_ROUNDS ? 'running' : state
    },
  }
}

export function describeCommand(plan: CommandName, running: Pick<Interruptible, 'findProcesses'>): Work['command'] {
  return {
    get text() {
      return mask([...(plan.task?.labels ?? []).map((label) => `[${label}]`), plan.text].join(' '))
    },
    isDetached: Boolean(plan.settings.detached),
    findProcesses: () => running.findProcesses(),
  }
}

/** The order for a command, which gets its own `killSignal` if the script has got no signal. */
export function orderFor({ settings }: CommandName, { signal, groupHasIt }: StopOrder): Required<StopOrder> {
  return { signal: signal ?? (settings.killSignal || 'SIGTERM'), groupHasIt }
}

/** Sets whether a process and its pipes keep the event loop alive. */
export function setKeepsAlive(child: ChildProcess, keepsAlive: boolean): void {
  for (const handle of [child, child.stdin, child.stdout, child.stderr])
    (handle as Partial<ChildProcess> | null)?.[keepsAlive ? 'ref' : 'unref']?.()
}
