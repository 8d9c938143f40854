import { GRACE_MILLISECONDS } from '../ending/wait.ts'
import type { StopOrder, Stopping } from '../ending/work.ts'
import { clearInterval, now, setInterval } from '../support/clock.ts'
import { Interruption } from './interruption.ts'
import type { StartedProgram } from './launcher.ts'
import { familyOf, livingAmong, signalEach, signalTrees } from './process-tree.ts'
import { endsCommand, type StopRequest } from './stop-request.ts'

export const CHECK_MILLISECONDS = 20

export interface StopperOptions {
  /** Stopping it leaves its daemons running, because other commands share them. */
  sparesDaemons?: boolean
  isSheltered?: boolean
}

/** Ends the processes of one command: its tree, the orphans that hold its output open, and its daemons. */
export class Stopper {
  readonly #program: StartedProgram
  readonly #findDaemons: () => number[]
  readonly #isSheltered: boolean
  #signalled = new Set<number>()
  /** The signal for the orphans that show only once the program itself has exited. */
  #signalForOrphans?: NodeJS.Signals
  #forceKillAt?: number
  #timer?: NodeJS.Timeout
  #onQuiet?: () => void

  constructor(program: StartedProgram, { sparesDaemons, isSheltered = false }: StopperOptions = {}) {
    this.#isSheltered = isSheltered
    this.#findDaemons = () => (sparesDaemons ? [] : program.findMarked())
    this.#program = program
  }

  /** The program and its descendants or, once it has exited, those that still hold its output open. */
  findProcesses(): number[] {
    return familyOf(this.#roots())
  }

  stop(request: StopRequest): void {
    const { forceKill } = request
    // A sheltered command may have been started with SIGINT ignored.
    const signal = this.#isSheltered && request.signal === 'SIGINT' ? 'SIGTERM' : request.signal
    // On Windows, every signal ends a process.
    if (!endsCommand(request) && process.platform !== 'win32') {
      signalTrees(this.#roots(), signal)
      return
    }
    if (forceKill) this.forceKillLater(signal)
    const family = familyOf([...this.#roots(), ...this.#findDaemons()])
    signalEach(family, signal)
    for (const pid of family) this.#signalled.add(pid)
    this.#watch(signal)
  }

  /** Stops the command because the script is ending. */
  interrupt(order: Required<StopOrder>): Stopping {
    // Under Git Bash, only `stop()` finds more than the shell itself.
    const isWindows = process.platform === 'win32'
    if (isWindows) this.stop({ signal: order.signal, forceKill: false })
    const processes = {
      hasExited: () => this.#program.hasExited(),
      findProcesses: () => this.findProcesses(),
      findDaemons: isWindows ? () => [] : this.#findDaemons,
    }
    return new Interruption(processes, this.#isSheltered ? { signal: 'SIGTERM', groupHasIt: false } : order)
  }

  /** Follows up with SIGKILL, unless everything has ended by then. */
  forceKillLater(signal: NodeJS.Signals): void {
    this.#forceKillAt ??= now() + GRACE_MILLISECONDS
    this.#watch(signal)
  }

  /** Call it when the output has closed. It calls back once no process is left that SIGKILL is still due for. */
  whenQuiet(callback: () => void): void {
    this.#onQuiet = callback
    this.check()
  }

  /** Does what is due. A timer calls it, and so must a caller that blocks the event loop. */
  check(): void {
    if (now() > (this.#forceKillAt ?? Number.POSITIVE_INFINITY)) this.#killAll()
    else if (this.#signalForOrphans && this.#program.hasExited()) this.#signalOrphans(this.#signalForOrphans)
    // Forgetting those that have ended keeps SIGKILL from a new process that has got one of their numbers.
    if (this.#signalled.size > 0) this.#signalled = new Set(livingAmong(this.#signalled))
    const onQuiet = this.#onQuiet
    if (!onQuiet || (this.#forceKillAt !== undefined && this.#signalled.size > 0)) return
    clearInterval(this.#timer)
    this.#onQuiet = undefined
    onQuiet()
  }

  #roots(): number[] {
    const { pid } = this.#program
    return pid === undefined || this.#program.hasExited() ? this.#program.findOutputHolders() : [pid]
  }

  #watch(signal: NodeJS.Signals): void {
    this.#signalForOrphans = signal
    this.#timer ??= setInterval(() => this.check(), CHECK_MILLISECONDS)
  }

  #signalOrphans(signal: NodeJS.Signals): void {
    this.#signalForOrphans = undefined
    const holders = this.#onQuiet ? [] : this.#program.findOutputHolders()
    // A process that has had the signal may start programs to tidy up. Those are left alone.
    const spared = new Set(familyOf(livingAmong(this.#signalled)))
    const orphans = familyOf([...holders, ...this.#findDaemons()].filter((pid) => !spared.has(pid)))
    signalEach(orphans, signal)
    for (const pid of orphans) this.#signalled.add(pid)
  }

  #killAll(): void {
    const program = this.#program
    const found = [...this.#roots(), ...this.#signalled, ...program.findOutputHolders(), ...this.#findDaemons()]
    signalTrees(found, 'SIGKILL')
    this.#forceKillAt = undefined
    this.#signalForOrphans = undefined
    program.abandonOutput()
  }
}
