import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'

export interface ProcessRow {
  pid: number
  parent: number
  group: number
  /** `R` is running, and `Z` has ended but has not been collected by its parent. */
  state: string
  words(): string[]
}

export const HAS_PROC = process.platform === 'linux'

/** A file under /proc, or nothing if its process has gone or belongs to someone else. */
export function readProc(path: string): string | undefined {
  try {
    return readFileSync(`/proc/${path}`, 'utf8')
  } catch {
    return undefined
  }
}

/** The numbered entries of a folder under /proc. */
export function listProc(path: string): number[] {
  try {
    return readdirSync(`/proc/${path}`).map(Number).filter(Number.isInteger)
  } catch {
    return []
  }
}

export function linuxRow(pid: number): ProcessRow | undefined {
  const [, name, state, parent, group] = /\((.*)\) (\S) (\d+) (\d+)/s.exec(readProc(`${pid}/stat`) ?? '') ?? []
  if (state === undefined) return undefined
  const words = (): string[] => (readProc(`${pid}/cmdline`)?.replace(/\0+$/, '') || `[${name}]`).split('\0')
  return { pid, parent: Number(parent), group: Number(group), state, words }
}

function rowsFrom(file: string, args: string[]): ProcessRow[] {
  const listing = execFileSync(file, args, { encoding: 'utf8', maxBuffer: 2 ** 28, windowsHide: true })
  return Array.from(listing.matchAll(/^\s*(\d+)\s+(\d+)\s+(\d+)\s+(\S)\S* +(.*)$/gm), (fields) => ({
    pid: Number(fields[1]),
    parent: Number(fields[2]),
    group: Number(fields[3]),
    state: fields[4] ?? '',
    words: () => fields[5]?.match(/"[^"]*"|\S+/g) ?? [],
  }))
}

/** Every process of the machine. */
export function listProcesses(): ProcessRow[] {
  if (HAS_PROC) return listProc('').flatMap((pid) => linuxRow(pid) ?? [])
  if (process.platform !== 'win32') return rowsFrom('/bin/ps', ['-Aww', '-o', 'pid=,ppid=,pgid=,state=,args='])
  const row = "'{0} {1} 0 R {2}' -f $_.ProcessId, $_.ParentProcessId, $_.CommandLine"
  return rowsFrom('powershell.exe', ['-NoProfile', '-Command', `Get-CimInstance Win32_Process | % { ${row} }`])
}
