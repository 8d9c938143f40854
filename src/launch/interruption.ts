// Stops a command because the script is ending. It needs no timer, so it works while the event loop is blocked.
import type { StopOrder, Stopping } from '../ending/work.ts'
import { ignoresSignal, rowsOf } from '../os/process-table.ts'
import { familyOf, livingAmong, signalEach } from './process-tree.ts'

/** How to find a command's processes. */
export interface Processes {
  hasExited(): boolean
  findProcesses(): number[]
  findDaemons(): number[]
}

/** Signals those of the processes that have not got the signal already. Returns all that have it now. */
function signalOnce(pids: number[], { signal, groupHasIt }: Required<StopOrder>): number[] {
  if (!groupHasIt) {
    signalEach(pids, signal)
    return pids
  }
  const rows = rowsOf([process.pid, ...pids])
  const own = rows.get(process.pid)
  // One in another session is behind sudo or the like, which passes the signal on by itself.
  const inSession = pids.filter((pid) => rows.get(pid)?.session === own?.session)
  // A program that makes a group of its own, as `timeout` does, passes the signal on within that.
  const groupOf = (pid: number | undefined): number | undefined =>
    pid === undefined ? undefined : rows.get(pid)?.group
  const leadsAnother = (pid: number): boolean =>
    groupOf(pid) !== own?.group && groupOf(pid) !== groupOf(rows.get(pid)?.parent)
  signalEach(inSession.filter(leadsAnother), signal)
  return inSession
}

export class Interruption implements Stopping {
  readonly #processes: Processes
  readonly #order: Required<StopOrder>
  readonly #seen = new Set<number>()
  readonly #signalled = new Set<number>()
  readonly #terminated = new Set<number>()
  #living: number[] = []

  constructor(processes: Processes, order: Required<StopOrder>) {
    this.#processes = processes
    this.#order = order
    this.#signalNew()
  }

  check(): ReturnType<Stopping['check']> {
    this.#living = livingAmong(this.#living)
    // Orphans that hold the command's output open show only now.
    if (this.#living.length === 0) this.#signalNew()
    if (this.#living.length === 0) return 'ended'
    const { signal } = this.#order
    const deaf = this.#living.filter(
      (pid) => !this.#terminated.has(pid) && (!this.#signalled.has(pid) || ignoresSignal(pid, signal)),
    )
    if (signal === 'SIGHUP' || !this.#processes.hasExited())
      return deaf.length === this.#living.length ? 'ignoring' : 'running'
    // A shell starts `job &` with SIGINT ignored, and a daemon is outside the group that the signal went to.
    signalEach(deaf, 'SIGTERM')
    for (const pid of deaf) this.#terminated.add(pid)
    return deaf.length === 0 && this.#living.every((pid) => ignoresSignal(pid, 'SIGTERM')) ? 'ignoring' : 'running'
  }

  kill(): void {
    const { signal } = this.#order
    const all = familyOf([...this.#living, ...this.#find()])
    this.#living = all.filter((pid) => signal !== 'SIGHUP' || !ignoresSignal(pid, signal))
    signalEach(this.#living, 'SIGKILL')
  }

  /** A hang-up leaves daemons alone, as it does under a shell. */
  #find(): number[] {
    const daemons = this.#order.signal === 'SIGHUP' ? [] : familyOf(this.#processes.findDaemons())
    return [...new Set([...this.#processes.findProcesses(), ...daemons])]
  }

  #signalNew(): void {
    this.#living = livingAmong(this.#find().filter((pid) => !this.#seen.has(pid)))
    for (const pid of this.#living) this.#seen.add(pid)
    for (const pid of signalOnce(this.#living, this.#order)) this.#signalled.add(pid)
  }
}
