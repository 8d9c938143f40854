import { spawnSync } from 'node:child_process'
import {
  childrenOfThread,
  HAS_PROC,
  hasOwnProc,
  listProc,
  listProcesses,
  readProc,
  readProcLink,
  rowsOf,
} from '../os/process-table.ts'
import { Fail } from '../support/fail.ts'

let listsChildren: boolean | undefined

/** A script's process id as a number. To the system, 0 and the negative numbers mean whole groups of processes. */
export function checkedPid(pid: unknown): number {
  const isValid = (typeof pid === 'number' || typeof pid === 'string') && /^0*[1-9]\d*$/.test(`${pid}`)
  if (!isValid) throw new Fail(`Invalid pid: ${pid}`)
  return Number(pid)
}

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}

/** Those of these processes that still run, and that the script may signal. */
export function livingAmong(pids: Iterable<number>): number[] {
  const existing = [...pids].filter(exists)
  const rows = rowsOf(existing)
  return existing.filter((pid) => rows.get(pid)?.state !== 'Z')
}

/** Whether a process has ended, and its parent has not collected it yet. */
export function isZombie(pid: number | undefined): boolean {
  return pid !== undefined && rowsOf([pid]).get(pid)?.state === 'Z'
}

/** A function from a process to its children. Most Linux kernels list them, which saves reading every process. */
function childLookup(): (pid: number) => number[] {
  listsChildren ??= HAS_PROC && readProc(`self/task/${process.pid}/children`) !== undefined
  if (listsChildren) return (pid) => listProc(`${pid}/task`).flatMap((thread) => childrenOfThread(pid, thread))
  const rows = listProcesses()
  return (pid) => rows.filter(({ parent }) => parent === pid).map((row) => row.pid)
}

/** These processes, the members of any process group that one of them leads, and all their descendants. */
export function familyOf(roots: Iterable<number>): number[] {
  const family = new Set(roots)
  // On Windows, `signalEach` finds the descendants.
  if (family.size === 0 || process.platform === 'win32' || (HAS_PROC && !hasOwnProc())) return [...family]
  const leaders = [...family].filter((pid) => pid > 1 && exists(-pid))
  for (const { pid, group } of leaders.length > 0 ? listProcesses() : []) if (leaders.includes(group)) family.add(pid)
  const childrenOf = childLookup()
  for (const member of family) for (const child of childrenOf(member)) family.add(child)
  return [...family]
}

export function signalEach(pids: number[], signal: NodeJS.Signals): void {
  if (process.platform === 'win32') {
    const targets = pids.flatMap((pid) => ['/pid', `${pid}`])
    if (pids.length > 0) spawnSync('taskkill', [...targets, '/t', '/f'], { stdio: 'ignore', windowsHide: true })
    return
  }
  for (const pid of pids) {
    try {
      process.kill(pid, signal)
    } catch (error) {
      // One that has just ended, or that sudo started, must not spare the others.
      const { code } = error as NodeJS.ErrnoException
      if (code !== 'ESRCH' && code !== 'EPERM') throw error
    }
  }
}

/** Signals processes and everything that they started. */
export function signalTrees(roots: number[], signal: NodeJS.Signals): void {
  // List first: once a parent is dead, its children are reparented and cannot be found.
  signalEach(familyOf(roots), signal)
}

/** The other processes of the machine, if /proc shows them. */
export function otherProcesses(): number[] {
  return hasOwnProc() ? listProc('').filter((pid) => pid !== process.pid) : []
}

/** The processes whose stdout or stderr is one of these files, by the names that /proc gives them. */
export function writersTo(files: string[]): number[] {
  const writesThere = (pid: number): boolean =>
    [1, 2].some((descriptor) => files.includes(readProcLink(`${pid}/fd/${descriptor}`) ?? ''))
  return files.length === 0 ? [] : otherProcesses().filter(writesThere)
}
