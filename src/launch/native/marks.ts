// Finds the processes that a command has started, even daemons. A daemon leaves its parent, its process group and its
// output, and may clear its environment, but it keeps its resource limits. So each command gets a unique value of
// RLIMIT_LOCKS, its "mark". Linux stores that limit and has not enforced it since 2.4.

import { C, libc } from '../../os/native/libc.ts'
import { linuxRow, readProc } from '../../os/process-table.ts'
import { otherProcesses } from '../process-tree.ts'

const UNLIMITED = 2n ** 64n - 1n

/** Marks are far above any real limit. A zx that runs as a command of another zx uses the lower range. */
const [NESTED_MARKS, OUTER_MARKS] = [2n ** 61n, 2n ** 62n]

/** The script's own soft and hard limit. */
const own = new BigUint64Array(2)
const limits = new BigUint64Array(2)
let lastMark: bigint | undefined

function hasMark(pid: number, mark: bigint): boolean {
  if (libc.prlimit(pid, C.RLIMIT_LOCKS, null, limits) === 0) return limits.includes(mark)
  // Root in a container may not ask that of another user's process, though it may read this and send a signal.
  const line = process.geteuid?.() === 0 ? /^Max file locks.*/m.exec(readProc(`${pid}/limits`) ?? '') : null
  return line?.[0].split(/ +/).includes(`${mark}`) ?? false
}

function firstMark(): bigint {
  libc.prlimit(0, C.RLIMIT_LOCKS, null, own)
  const [soft = 0n, hard] = own
  // Under an outer zx, move its mark to the hard limit, so that our commands carry both marks.
  if (hard === UNLIMITED && soft !== UNLIMITED && soft >= OUTER_MARKS) own[1] = soft
  // Random, so that two zx processes on one machine do not use the same marks.
  return (own[1] === UNLIMITED ? OUTER_MARKS : NESTED_MARKS) + (BigInt(Math.floor(Math.random() * 2 ** 32)) << 28n)
}

export function newMark(): bigint {
  lastMark = (lastMark ?? firstMark()) + 1n
  return lastMark
}

/** Makes the processes that `start` spawns inherit a mark. If the limit cannot be set, they get no mark. */
export function withMark<T>(mark: bigint, start: () => T): T {
  limits[0] = mark
  limits[1] = own[1] ?? 0n
  libc.prlimit(0, C.RLIMIT_LOCKS, limits, null)
  try {
    return start()
  } finally {
    libc.prlimit(0, C.RLIMIT_LOCKS, own, null)
  }
}

/** The topmost processes with this mark. All other marked processes are their descendants. */
export function findMarked(mark: bigint): number[] {
  const marked = otherProcesses().filter((pid) => hasMark(pid, mark))
  return marked.filter((pid) => {
    const parent = linuxRow(pid)?.parent ?? 0
    // A direct child of zx may be a worker thread's, marked because it started at the same moment. So it counts only if
    // zx is process 1, where it may be an adopted orphan.
    return parent === process.pid ? process.pid === 1 : !marked.includes(parent)
  })
}
