import { type ChildProcess, spawnSync } from 'node:child_process'
import { readlinkSync } from 'node:fs'
import { HAS_PROC, linuxRow, listProc, listProcesses, readProc } from './process-table.ts'

let listsChildren: boolean | undefined

function exists(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}

export function hasExited({ exitCode, signalCode }: ChildProcess): boolean {
  return exitCode !== null || signalCode !== null
}

/** Whether a process still runs, and is one that the script may signal. */
export function isAlive(pid: number): boolean {
  return exists(pid) && !(HAS_PROC && linuxRow(pid)?.state === 'Z')
}

/** A function from a process to its children. Most Linux kernels list them, which saves reading every process. */
export function childLookup(): (pid: number) => number[] {
  listsChildren ??= HAS_PROC && readProc(`self/task/${process.pid}/children`) !== undefined
  if (listsChildren) {
    const ofThread = (pid: number, thread: number): number[] =>
      readProc(`${pid}/task/${thread}/children`)?.match(/\d+/g)?.map(Number) ?? []
    return (pid) => listProc(`${pid}/task`).flatMap((thread) => ofThread(pid, thread))
  }
  const rows = listProcesses()
  return (pid) => rows.filter(({ parent }) => parent === pid).map((row) => row.pid)
}

/** These processes, the members of any process group that one of them leads, and all their descendants. */
export function familyOf(roots: Iterable<number>): number[] {
  const family = new Set(roots)
  const leaders = process.platform === 'win32' ? [] : [...family].filter((pid) => pid > 1 && exists(-pid))
  for (const { pid, group } of leaders.length > 0 ? listProcesses() : []) if (leaders.includes(group)) family.add(pid)
  const childrenOf = childLookup()
  for (const member of family) for (const child of childrenOf(member)) family.add(child)
  return [...family]
}

export function signalEach(pids: Iterable<number>, signal: NodeJS.Signals): void {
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

/** Signals processes and everything that they started, and returns them all. */
export function signalTrees(roots: number[], signal: NodeJS.Signals): number[] {
  if (process.platform === 'win32') {
    const targets = roots.flatMap((pid) => ['/pid', `${pid}`])
    if (roots.length > 0) spawnSync('taskkill', [...targets, '/t', '/f'], { stdio: 'ignore', windowsHide: true })
    return roots
  }
  // List first: once a parent is dead, its children are reparented and cannot be found.
  const family = familyOf(roots)
  signalEach(family, signal)
  return family
}

/** The kernel's name for the socket behind one of a process's descriptors. */
export function socketOf(pid: number, descriptor: number): string | undefined {
  try {
    const target = readlinkSync(`/proc/${pid}/fd/${descriptor}`)
    return target.startsWith('socket:') ? target : undefined
  } catch {
    return undefined
  }
}

/** The processes whose stdout or stderr is one of these sockets. That finds those whose parent has gone. */
export function writersTo(sockets: string[]): number[] {
  // A command may have redirected a stream to one of the script's own, which others share.
  const shared = [0, 1, 2].map((descriptor) => socketOf(process.pid, descriptor))
  const own = sockets.filter((socket) => !shared.includes(socket))
  if (own.length === 0) return []
  return listProc('').filter((pid) => [1, 2].some((descriptor) => own.includes(socketOf(pid, descriptor) ?? '')))
}
