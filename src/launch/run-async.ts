import { type Candidates, startFirst } from './choose-launcher.ts'
import type { AsyncOptions, Program, RunningCommand } from './destination.ts'
import { explainLaunchError } from './launch-error.ts'
import { withShelter } from './shelter.ts'
import { Stopper, type StopperOptions } from './stopper.ts'

/** Starts the first of these programs that can be started. */
export function startProgram(programs: Candidates, given: AsyncOptions & StopperOptions): RunningCommand {
  const options = withShelter(given)
  const started = startFirst(programs, options, (launcher, program) => launcher.start(program, options))
  const stopper = new Stopper(started, options)
  return {
    pid: started.pid,
    hasChild: () => started.hasChild(),
    child: () => started.child(),
    showOutput: () => started.showOutput(),
    breakPipe: (stream, destroy) => started.breakPipe(stream, destroy),
    findProcesses: () => stopper.findProcesses(),
    interrupt: (order) => stopper.interrupt(order),
    stop: (request) => stopper.stop(request),
    forceKillLater: (signal) => stopper.forceKillLater(signal),
    whenEnded: (callback) =>
      started.whenClosed(({ code, signal, error }) => {
        const explained = error && explainLaunchError(error, programs.at(-1) as Program)
        stopper.whenQuiet(() => callback({ code, signal, error: explained }))
      }),
  }
}
