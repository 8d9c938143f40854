import type { SpawnOptions } from 'node:child_process'
import { isBourneShell } from '../../shell/dialect.ts'
import type { LaunchOptions, Program } from '../destination.ts'
import { ignoredSignals } from '../shelter.ts'
import { withDeviceRelay } from './device-files.ts'
import { type Mark, withMark } from './marks.ts'

export interface SpawnCall {
  args: [file: string, args: string[], options: SpawnOptions]
  mark: Mark | undefined
}

/** Node gives a child's signals their default actions, so only a shell can ignore them. */
function withIgnored(signals: string[], program: Program): Program {
  const { file, args, line } = program
  if (signals.length === 0 || line === undefined || args.at(-1) !== line || !isBourneShell(file)) return program
  return { ...program, args: [...args.slice(0, -1), `trap '' ${signals.join(' ').replaceAll('SIG', '')};${line}`] }
}

/** What to call `spawn` or `spawnSync` with. */
export function spawnCallFor(given: Program, options: LaunchOptions): SpawnCall {
  const { stdio, detached } = options
  const [{ file, args, line: _line, msysShell: _shell, ...place }, mark] = withMark(
    withDeviceRelay(withIgnored(ignoredSignals(options), given), stdio),
    options,
  )
  return { args: [file, args, { ...place, stdio, windowsHide: true, detached }], mark }
}
