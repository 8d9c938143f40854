import type { SpawnOptions } from 'node:child_process'
import type { LaunchOptions, Program } from '../destination.ts'
import { withDeviceRelay } from './device-files.ts'
import { type Mark, withMark } from './marks.ts'

export interface SpawnCall {
  args: [file: string, args: string[], options: SpawnOptions]
  mark: Mark | undefined
}

/** What to call `spawn` or `spawnSync` with. */
export function spawnCallFor(given: Program, options: LaunchOptions): SpawnCall {
  const { stdio, detached } = options
  const [{ file, args, line: _line, msysShell: _shell, ...place }, mark] = withMark(
    withDeviceRelay(given, stdio),
    options,
  )
  return { args: [file, args, { ...place, stdio, windowsHide: true, detached }], mark }
}
