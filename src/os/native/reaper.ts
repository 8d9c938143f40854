// Collects the exit status of the processes that the native launcher has started. It never waits for "any child",
// which would take the exit codes of the children of Node's child_process.
import type { ChildProcess } from 'node:child_process'
import { subscribe as subscribeToChannel } from 'node:diagnostics_channel'
import { constants } from 'node:os'
import { setImmediate } from '../../support/clock.ts'
import { childrenOfThread, hasOwnProc } from '../process-table.ts'
import { C, libc } from './libc.ts'
import { subscribe } from './signal-loop.ts'

type Exit = { code: number | null; signal: NodeJS.Signals | null; error?: Error }

/** Up to this many children, each is polled with waitpid. With more, waitid is asked which child has ended. */
const FEW_CHILDREN = 4
/** Where `si_pid` lies in a `siginfo_t`, counted in ints. */
const PID_FIELD = 4

const children = new Map<number, (exit: Exit) => void>()
const status = new Int32Array(1)
const info = new Int32Array(32)
/** Tells the children of child_process from adopted orphans. It is set only when zx is process 1. */
let isNodeChild: ((pid: number) => boolean) | undefined

function exitOf(word: number): Exit {
  const number = word & 0x7f
  if (number === 0) return { code: (word >> 8) & 0xff, signal: null }
  const [name] = Object.entries(constants.signals).find(([, each]) => each === number) ?? []
  // The real-time signals have no name, and are reported as a shell does.
  return name ? { code: null, signal: name as NodeJS.Signals } : { code: 128 + number, signal: null }
}

/** Collects one child, if it has ended. Its callback runs at once. */
export function reap(pid: number): void {
  const result = libc.waitpid(pid, status, C.WNOHANG)
  const callback = result === 0 ? undefined : children.get(pid)
  if (!callback) return
  children.delete(pid)
  const lost = (): Error => new Error("The command's exit code is lost: other code in this process has waited for it.")
  callback(result > 0 ? exitOf(status[0] ?? 0) : { code: null, signal: null, error: lost() })
}

/** A child of this thread that has ended, without collecting it. 0 if there is none. */
function peek(): number {
  info[PID_FIELD] = 0
  libc.waitid(C.P_ALL, 0, info, C.WEXITED | C.WNOHANG | C.WNOWAIT | C.WNOTHREAD)
  return info[PID_FIELD]
}

const isOursToReap = (pid: number): boolean => children.has(pid) || isNodeChild?.(pid) === false

function reapAll(): void {
  if (children.size > FEW_CHILDREN || isNodeChild) {
    let pid = peek()
    for (; pid > 0 && isOursToReap(pid); pid = peek()) reap(pid)
    if (pid === 0) return
  }
  // One of Node's own children may hide the others from peek(), until Node collects it.
  const adopted = isNodeChild && hasOwnProc() ? childrenOfThread(process.pid, process.pid) : []
  for (const pid of [...children.keys(), ...adopted.filter(isOursToReap)]) reap(pid)
}

export function startReaping(): void {
  subscribe('SIGCHLD', reapAll)
}

/** `callback` must not throw, and may run while the event loop is blocked. */
export function whenExited(pid: number, callback: (exit: Exit) => void): void {
  children.set(pid, callback)
}

/** Also collects the orphans that the kernel hands to process 1. Call it before any child has been started. */
export function reapOrphans(): void {
  const nodeChildren = new Set<ChildProcess>()
  subscribeToChannel('child_process', (message) => {
    const child = (message as { process: ChildProcess }).process
    nodeChildren.add(child)
    const forget = (): void => {
      nodeChildren.delete(child)
      setImmediate(reapAll)
    }
    child.once('exit', forget).once('close', forget)
  })
  isNodeChild = (pid) => [...nodeChildren].some((child) => child.pid === pid)
}
