import { spawn } from 'node:child_process'
import { Readable } from 'node:stream'
import { type Candidates, startFirst } from './choose-launcher.ts'
import { emitWritten } from './descriptors.ts'
import { explainLaunchError } from './launch-error.ts'
import type { LaunchOptions, Program, RunningCommand } from './launcher.ts'
import type { AsyncProgram, ProgramLauncher } from './program-launcher.ts'
import { Stopper, type StopperOptions } from './stopper.ts'

/** Starts the first of these programs that can be started. */
export function startProgram(programs: Candidates, options: LaunchOptions & StopperOptions): RunningCommand {
  const start = (launcher: ProgramLauncher, program: Program): AsyncProgram => {
    const started = launcher.start(program, options)
    // One that could not start emits an error, even if it is passed over for the next.
    started.child.on('error', () => {})
    return started
  }
  const started = startFirst(programs, { ...options, hasOwnSpawn: options.spawn !== spawn }, start)
  const { child } = started
  const stopper = new Stopper(started, options)
  return {
    child,
    findProcesses: () => stopper.findProcesses(),
    showOutput() {
      for (const stream of [child.stdout, child.stderr]) if (stream instanceof Readable) emitWritten(stream)
    },
    stop: (request) => stopper.stop(request),
    forceKillLater: (signal) => stopper.forceKillLater(signal),
    breakPipe: started.breakPipe,
    whenEnded(callback) {
      let error: Error | undefined
      let hasClosed = false
      const close = (code: number | null, signal: NodeJS.Signals | null = null): void => {
        if (!hasClosed) stopper.whenQuiet(() => callback({ code, signal, error }))
        hasClosed = true
      }
      child.on('close', close).on('error', (thrown: NodeJS.ErrnoException) => {
        error ??= explainLaunchError(thrown, programs.at(-1) as Program)
        if (child.pid === undefined) close(thrown.errno ?? null)
      })
    },
  }
}
