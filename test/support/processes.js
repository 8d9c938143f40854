import { readFileSync } from 'node:fs'

export const WAIT = { timeout: 20_000, interval: 20 }

export function isRunning(pid) {
  try {
    return !/\) Z /.test(readFileSync(`/proc/${Number(pid)}/stat`, 'utf8'))
  } catch {
    return false
  }
}
