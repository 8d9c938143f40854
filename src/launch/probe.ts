import { spawnSync } from 'node:child_process'
import { hasNative } from '../os/native/capability.ts'
import type { Program } from './destination.ts'
import { runProgramSync } from './run-blocking.ts'

/** Runs a short program of zx's own choosing. Gives its stdout, unless it fails or prints anything on stderr. */
export function probe(program: Program): Buffer | undefined {
  const output = { stdout: [] as Buffer[], stderr: [] as Buffer[] }
  const { code } = runProgramSync([program], {
    stdio: 'pipe',
    input: undefined,
    tty: false,
    detached: false,
    timeout: 0,
    timeoutSignal: 'SIGTERM',
    // The portable launcher's thread is not worth starting for this.
    ownSpawnSync: hasNative() ? undefined : spawnSync,
    onOutput: (name, chunk) => output[name].push(chunk),
  })
  return code === 0 && output.stderr.length === 0 ? Buffer.concat(output.stdout) : undefined
}
