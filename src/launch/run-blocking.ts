import { constants } from 'node:os'
import { now, pause } from '../support/clock.ts'
import { Fail } from '../support/fail.ts'
import { type Candidates, refuseTty, startFirst } from './choose-launcher.ts'
import type { Exit, Program, StreamName, SyncOptions } from './destination.ts'
import { explainLaunchError } from './launch-error.ts'
import { runWithOwnSpawnSync } from './portable/own-spawn-sync.ts'
import { withShelter } from './shelter.ts'
import { type StopRequest, TERMINATE } from './stop-request.ts'
import { CHECK_MILLISECONDS, Stopper, type StopperOptions } from './stopper.ts'

type Options = SyncOptions &
  StopperOptions & {
    /**
     * Stops what the command has started on another machine. The command itself is signalled only once the returned
     * function says so.
     */
    onStop?(request: StopRequest): () => boolean
  }

/** One sync command, from its start to its end. */
class BlockingRun {
  readonly #options: Options
  #isOver = false
  #stopper?: Stopper
  #stopIfDue?: () => void
  /** What a callback threw. It ends the command. */
  #error: unknown

  constructor(options: Options) {
    this.#options = options
  }

  run(programs: Candidates): Exit {
    const { timeout, timeoutSignal } = this.#options
    const options = { ...this.#options, onOutput: this.#received, isSync: true }
    const program = startFirst(programs, options, (launcher, each) => launcher.startBlocking(each, options))
    const stopper = new Stopper(program, options)
    this.#stopper = stopper
    options.onStart?.({
      findProcesses: () => stopper.findProcesses(),
      interrupt: (order) => stopper.interrupt(order),
      showOutput: () => void (this.#isOver || program.wait(0)),
    })
    const turn = { stdin: program.stdin, findProcesses: () => stopper.findProcesses() }
    let deadline = timeout > 0 ? now() + timeout : Number.POSITIVE_INFINITY
    let hasTimedOut = false
    let exit: Exit | undefined
    while (!exit) {
      const wanted = this.#guarded(() => options.onTurn?.(turn)) ?? CHECK_MILLISECONDS
      exit = program.wait(Math.max(0, Math.min(CHECK_MILLISECONDS, wanted, deadline - now())))
      if (options.meanwhile?.()) exit ??= { code: null, signal: null }
      if (!exit && now() >= deadline) {
        hasTimedOut = true
        deadline = Number.POSITIVE_INFINITY
        this.#stop({ signal: timeoutSignal, forceKill: true })
      }
      if (!exit) this.#stopIfDue?.()
      stopper.check()
    }
    this.#isOver = true
    let isQuiet = false
    stopper.whenQuiet(() => {
      isQuiet = true
    })
    while (!isQuiet) {
      pause(CHECK_MILLISECONDS)
      options.meanwhile?.()
      stopper.check()
    }
    return { ...exit, error: this.#error ?? exit.error, hasTimedOut }
  }

  #stop(request: StopRequest): void {
    const isDue = this.#options.onStop?.(request)
    this.#stopIfDue = () => {
      if (isDue?.() === false) return
      this.#stopIfDue = undefined
      this.#stopper?.stop(request)
    }
    this.#stopIfDue()
  }

  /** Runs a callback of the engine's. If it throws, that ends the command. */
  #guarded<T>(callback: () => T): T | undefined {
    try {
      return this.#error ? undefined : callback()
    } catch (error) {
      this.#error = error
      this.#stop(TERMINATE)
      return undefined
    }
  }

  readonly #received = (name: StreamName, chunk: Buffer): void => {
    this.#guarded(() => this.#options.onOutput(name, chunk))
  }
}

/** Runs the first of these programs that can be started to its end, blocking the script. */
export function runProgramSync(programs: Candidates, given: Options): Exit {
  const options = withShelter(given)
  const { timeout, timeoutSignal: signal } = options
  if (timeout > 0 && typeof signal === 'string' && !(signal in constants.signals))
    throw new Fail(`Unknown signal: ${signal}`)
  if (!options.ownSpawnSync) return new BlockingRun(options).run(programs)
  if (options.tty) refuseTty('the script has replaced `spawnSync`')
  const program = programs.at(-1) as Program
  const exit = runWithOwnSpawnSync(program, options)
  if (exit.hasTimedOut) options.onStop?.({ signal, forceKill: true })
  return { ...exit, error: exit.error && explainLaunchError(exit.error, program) }
}
