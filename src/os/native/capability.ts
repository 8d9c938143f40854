// Whether zx can call the C library. The addon for that is loaded once, when this is first asked.

import { toError } from '../../support/errors.ts'
import { parseSwitch } from '../../support/switches.ts'
import { isWorkerThread } from '../../support/thread.ts'
import { bindLibc } from './libc.ts'
import { openReadiness, watch } from './readiness.ts'
import { startReaping } from './reaper.ts'
import { dispatchSignals, openSignalLoop, signalDescriptor } from './signal-loop.ts'

let outcome: { obstacle?: string } | undefined

function load(): string | undefined {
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
    return undefined
  } catch (error) {
    return `its addon cannot be loaded here (${toError(error).message})`
  }
}

/** Why the native launcher cannot be used, if it cannot. */
export function whyNotNative(): string | undefined {
  outcome ??= { obstacle: load() }
  return outcome.obstacle
}

/** Whether the rest of this folder may be used. */
export function hasNative(): boolean {
  return whyNotNative() === undefined
}
