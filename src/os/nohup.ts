// nohup ignores SIGHUP for its program, and Node undoes that as it starts, without a trace. But bash and zsh put the
// program that they start into the variable `_`.
import { ignoresSignal, readProc } from './process-table.ts'

let isIgnoringHangUps = false

/** If nohup has started this process, ignores SIGHUP again. Call it before the script can change its variables. */
export function honourNohup(): void {
  const starter = process.env._
  if (!starter?.endsWith('/nohup')) return
  // A parent that nohup has started may only have passed the variable on. That counts if it still ignores the signal.
  const mayBeInherited = readProc(`${process.ppid}/environ`)?.split('\0').includes(`_=${starter}`)
  if (mayBeInherited && !ignoresSignal(process.ppid, 'SIGHUP')) return
  isIgnoringHangUps = true
  process.on('SIGHUP', () => {})
}

export function isUnderNohup(): boolean {
  return isIgnoringHangUps
}
