import { isatty } from 'node:tty'
import { HAS_PROC, linuxRow, type ProcessRow, rowsOf } from '../os/process-table.ts'
import { now } from '../support/clock.ts'

/** Without /proc, each check runs `ps`, so its result is kept for this long. */
const REMEMBERED_MILLISECONDS = 1000

let remembered: { row: ProcessRow | undefined; at: number } | undefined

function ownRow(): ProcessRow | undefined {
  if (HAS_PROC) return linuxRow('self')
  if (!remembered || now() - remembered.at > REMEMBERED_MILLISECONDS)
    remembered = { row: rowsOf([process.pid]).get(process.pid), at: now() }
  return remembered.row
}

/** Whether the script is in the foreground of a terminal. If the system does not say, any terminal on stdio counts. */
export function isInForeground(): boolean {
  const own = ownRow()
  return own ? own.foregroundGroup === own.group : [0, 1, 2].some(isatty)
}

/** Whether the script's terminal has another job in the foreground. Reading it would then stop the script. */
export function isInBackground(): boolean {
  const own = ownRow()
  return own !== undefined && own.foregroundGroup > 0 && own.foregroundGroup !== own.group
}
