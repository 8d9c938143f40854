// The native launcher for Linux: posix_spawn and real pipes, through koffi.

import { bindLibc, libc } from '../../os/native/libc.ts'
import { openReadiness, watch } from '../../os/native/readiness.ts'
import { startReaping, whenExited } from '../../os/native/reaper.ts'
import { dispatchSignals, openSignalLoop, signalDescriptor } from '../../os/native/signal-loop.ts'
import { toError } from '../../support/errors.ts'
import { parseSwitch } from '../../support/switches.ts'
import { isWorkerThread } from '../../support/thread.ts'
import type { Helper, Launcher } from '../launcher.ts'
import { NativeProgram } from './async-program.ts'
import { startNativeBlocking } from './blocking-program.ts'
import { spawnProcess } from './spawn.ts'

/** Why the native launcher cannot be used. Empty if it can be, and undefined before the first attempt to load it. */
let obstacle: string | undefined

function findObstacle(): string {
  if (process.platform !== 'linux') return 'it exists only on Linux'
  if (parseSwitch(process.env.ZX_NATIVE) === false) return 'ZX_NATIVE turns it off'
  // Signals and resource limits belong to the whole process, and other runtimes have no libuv.
  if (isWorkerThread() || process.versions.bun || process.versions.deno) return "it serves only Node's main thread"
  try {
    bindLibc()
    openSignalLoop()
    startReaping()
    // libuv registers its signal pipe only when the loop runs, so run it once before its descriptor is watched.
    dispatchSignals()
    openReadiness()
    watch(signalDescriptor(), dispatchSignals, { isUrgent: true })
    return ''
  } catch (error) {
    return `its addon cannot be loaded here (${toError(error).message})`
  }
}

/** Loads the addon at the first call. Gives the reason why the native launcher cannot be used, or '' if it can. */
export function nativeObstacle(): string {
  obstacle ??= findObstacle()
  return obstacle
}

function startHelper(file: string, onExit: () => void): Helper {
  const program = { file, args: [], env: {}, cwd: '/' }
  const { pid, ownEnds } = spawnProcess(program, { stdio: ['pipe', 'pipe', 'ignore'], tty: false, detached: false })
  const [input = -1, output = -1] = ownEnds
  whenExited(pid, onExit)
  return {
    pid,
    input,
    output,
    end() {
      libc.close(input)
      libc.close(output)
    },
  }
}

export const nativeLauncher: Launcher = {
  start: (program, options) => new NativeProgram(program, options),
  startBlocking: startNativeBlocking,
  startHelper,
}
