import type { ChildProcess } from 'node:child_process'
import { HAS_PROC } from './process-table.ts'
import { hasExited, isAlive, signalTrees, socketOf, writersTo } from './process-tree.ts'
import { endsCommand, GRACE_MILLISECONDS } from './stop-request.ts'

const POLL_MILLISECONDS = 20

/** Ends the processes of one command: its tree, and the orphans that still hold its output open. */
export class Stopper {
  readonly #child: ChildProcess
  readonly #sockets: string[]
  readonly #signalled = new Set<number>()
  #poll?: NodeJS.Timeout
  #deadline?: number
  #onQuiet?: () => void

  constructor(child: ChildProcess) {
    const { pid, stdout, stderr } = child
    this.#child = child
    const streams = HAS_PROC && pid ? [stdout && socketOf(pid, 1), stderr && socketOf(pid, 2)] : []
    this.#sockets = streams.filter((socket) => typeof socket === 'string')
  }

  /** Returns the processes that got the signal. */
  send(signal: NodeJS.Signals): number[] {
    const { pid } = this.#child
    const roots = hasExited(this.#child) || pid === undefined ? writersTo(this.#sockets) : [pid]
    const family = signalTrees(roots, signal)
    if (endsCommand({ signal, forceKill: false })) {
      for (const member of family) this.#signalled.add(member)
      this.#watch(signal)
    }
    return family
  }

  /** Follows up with SIGKILL, unless everything has ended by then. */
  forceKillLater(signal: NodeJS.Signals): void {
    this.#deadline ??= performance.now() + GRACE_MILLISECONDS
    this.#watch(signal)
  }

  /** Calls back once the output has closed, and no process is left that SIGKILL is still due for. */
  whenQuiet(callback: () => void): void {
    this.#onQuiet = callback
    if (this.#deadline === undefined || !this.#anyAlive()) this.#quiet()
  }

  #quiet(): void {
    clearInterval(this.#poll)
    this.#onQuiet?.()
  }

  #anyAlive(): boolean {
    for (const pid of this.#signalled) if (!isAlive(pid)) this.#signalled.delete(pid)
    return this.#signalled.size > 0
  }

  #watch(signal: NodeJS.Signals): void {
    let hasSwept = hasExited(this.#child)
    clearInterval(this.#poll)
    this.#poll = setInterval(() => {
      if (!this.#anyAlive() && this.#onQuiet) this.#quiet()
      else if (performance.now() > (this.#deadline ?? Number.POSITIVE_INFINITY)) this.#killAll()
      else if (hasExited(this.#child) && !hasSwept) {
        hasSwept = true
        const orphans = writersTo(this.#sockets).filter((pid) => !this.#signalled.has(pid))
        for (const member of signalTrees(orphans, signal)) this.#signalled.add(member)
      }
    }, POLL_MILLISECONDS)
  }

  #killAll(): void {
    const own = hasExited(this.#child) || this.#child.pid === undefined ? [] : [this.#child.pid]
    signalTrees([...own, ...this.#signalled, ...writersTo(this.#sockets)], 'SIGKILL')
    this.#deadline = undefined
    // Whatever could not be found or signalled must not keep the command open.
    this.#child.stdout?.destroy()
    this.#child.stderr?.destroy()
    if (this.#onQuiet) this.#quiet()
  }
}
