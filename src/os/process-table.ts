import { execFileSync } from 'node:child_process'
import { readdirSync, readFileSync, readlinkSync } from 'node:fs'
import { constants } from 'node:os'

export interface ProcessRow {
  pid: number
  parent: number
  group: number
  /** Known only on Linux. */
  session?: number
  /** The process group that its terminal has in the foreground. It is not positive if it has no terminal. */
  foregroundGroup: number
  /** `R` is running, and `Z` has ended but has not been collected by its parent. */
  state: string
  words(): string[]
}

/** Elsewhere, /proc must not be read: on Windows it is a folder that any user can make. */
export const HAS_PROC = process.platform === 'linux'

let isProcOwn: boolean | undefined

/** A file under /proc, or nothing if its process has gone or belongs to someone else. */
export function readProc(path: string): string | undefined {
  try {
    return HAS_PROC ? readFileSync(`/proc/${path}`, 'utf8') : undefined
  } catch {
    return undefined
  }
}

/** The numbered entries of a folder under /proc. */
export function listProc(path: string): number[] {
  try {
    return HAS_PROC ? readdirSync(`/proc/${path}`).map(Number).filter(Number.isInteger) : []
  } catch {
    return []
  }
}

/** Where a link under /proc points, or nothing if it cannot be read. */
export function readProcLink(path: string): string | undefined {
  try {
    return HAS_PROC ? readlinkSync(`/proc/${path}`) : undefined
  } catch {
    return undefined
  }
}

/** Whether /proc numbers processes as the script does. In a pid namespace that has not mounted its own, it does not. */
export function hasOwnProc(): boolean {
  isProcOwn ??= HAS_PROC && readProcLink('self') === `${process.pid}`
  return isProcOwn
}

export function linuxRow(pid: number | 'self'): ProcessRow | undefined {
  const [, name, rest] = /\((.*)\) (.*)/s.exec(readProc(`${pid}/stat`) ?? '') ?? []
  if (rest === undefined) return undefined
  const [state = '', ...numbers] = rest.split(' ', 6)
  const [parent = 0, group = 0, session, , foregroundGroup = 0] = numbers.map(Number)
  const words = (): string[] => (readProc(`${pid}/cmdline`)?.replace(/\0+$/, '') || `[${name}]`).split('\0')
  return { pid: pid === 'self' ? process.pid : pid, parent, group, session, foregroundGroup, state, words }
}

export function childrenOfThread(pid: number, thread: number): number[] {
  return readProc(`${pid}/task/${thread}/children`)?.match(/\d+/g)?.map(Number) ?? []
}

/** Whether a process has chosen to ignore a signal. It is known only on Linux. */
export function ignoresSignal(pid: number, signal: NodeJS.Signals): boolean {
  return hasOwnProc() && statusMaskHas(`${pid}`, 'SigIgn', signal)
}

/** Whether one of the masks of signals in a process's status holds this one. */
export function statusMaskHas(process: string, mask: 'SigIgn' | 'SigCgt', signal: NodeJS.Signals): boolean {
  const hex = new RegExp(`^${mask}:\\s*(\\w+)`, 'm').exec(readProc(`${process}/status`) ?? '')?.[1] ?? '0'
  return ((BigInt(`0x${hex}`) >> BigInt(constants.signals[signal] - 1)) & 1n) === 1n
}

function rowsFrom(file: string, args: string[]): ProcessRow[] {
  const listing = execFileSync(file, args, { encoding: 'utf8', maxBuffer: 2 ** 28, windowsHide: true })
  return Array.from(listing.matchAll(/^\s*(\d+)\s+(\d+)\s+(\d+)\s+(-?\d+)\s+(\S)\S* +(.*)$/gm), (fields) => ({
    pid: Number(fields[1]),
    parent: Number(fields[2]),
    group: Number(fields[3]),
    foregroundGroup: Number(fields[4]),
    state: fields[5] ?? '',
    words: () => fields[6]?.match(/"[^"]*"|\S+/g) ?? [],
  }))
}

/** Every process of the machine. */
export function listProcesses(): ProcessRow[] {
  if (HAS_PROC) return listProc('').flatMap((pid) => linuxRow(pid) ?? [])
  if (process.platform !== 'win32') return rowsFrom('/bin/ps', ['-Aww', '-o', 'pid=,ppid=,pgid=,tpgid=,state=,args='])
  const row = "'{0} {1} 0 0 R {2}' -f $_.ProcessId, $_.ParentProcessId, $_.CommandLine"
  return rowsFrom('powershell.exe', ['-NoProfile', '-Command', `Get-CimInstance Win32_Process | % { ${row} }`])
}

/** The rows of these processes, as far as the system shows them. On Windows it is empty, since asking is slow. */
export function rowsOf(pids: number[]): Map<number, ProcessRow> {
  const isListed = !HAS_PROC && process.platform !== 'win32' && pids.length > 0
  const rows = hasOwnProc() ? pids.flatMap((pid) => linuxRow(pid) ?? []) : isListed ? listProcesses() : []
  return new Map(rows.map((row) => [row.pid, row]))
}
