import { fstatSync } from 'node:fs'
import { isatty } from 'node:tty'
import { filterConsole } from '../../os/node-internals.ts'

/** Whether stdout is read by people: it is a terminal, or the same file as stderr. Otherwise it may be data. */
function isStdoutALog(): boolean {
  try {
    const [stdout, stderr] = [1, 2].map((descriptor) => fstatSync(descriptor, { bigint: true }))
    // Windows gives every pipe the number 0.
    return isatty(1) || (stdout?.ino !== 0n && stdout?.ino === stderr?.ino && stdout?.dev === stderr?.dev)
  } catch {
    return false
  }
}

/** Makes `console` pass all that it logs through `mask`. */
export function maskConsole(mask: (text: string) => string): void {
  filterConsole('stderr', mask)
  if (isStdoutALog()) filterConsole('stdout', mask)
}
