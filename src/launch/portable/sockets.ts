import type { ChildProcess } from 'node:child_process'
import { hasOwnProc, readProcLink } from '../../os/process-table.ts'

/** The names that /proc gives to the sockets that a new child writes its output to. */
export function outputSocketsOf({ pid, stdout, stderr }: ChildProcess): string[] {
  if (!pid || !hasOwnProc()) return []
  const names = [stdout && readProcLink(`${pid}/fd/1`), stderr && readProcLink(`${pid}/fd/2`)]
  // A command may have redirected a stream to one of the script's own, which others share.
  const shared = [0, 1, 2].map((descriptor) => readProcLink(`self/fd/${descriptor}`))
  return names.filter((name): name is string => Boolean(name?.startsWith('socket:')) && !shared.includes(name ?? ''))
}
