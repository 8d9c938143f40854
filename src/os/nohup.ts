// nohup ignores SIGHUP for its program, and Node undoes that as it starts, without a trace. But bash and zsh put the
// program that they start into the variable `_`.
import { readProc } from './process-table.ts'

let isIgnoringHangUps = false

/** If nohup has started this process, ignores SIGHUP again. Call it before the script can change its variables. */
export function honourNohup(): void {
  const starter = process.env._
  // The parent has the same value if it is the one that nohup has started, and has only passed the variable on.
  if (!starter?.endsWith('/nohup') || readProc(`${process.ppid}/environ`)?.split('\0').includes(`_=${starter}`)) return
  isIgnoringHangUps = true
  process.on('SIGHUP', () => {})
}

export function isUnderNohup(): boolean {
  return isIgnoringHangUps
}
