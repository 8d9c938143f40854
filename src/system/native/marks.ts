// A daemon leaves its parent, its process group and its output, and may empty its environment. It does keep its
// resource limits. So each command gets a value of its own for RLIMIT_LOCKS, which Linux stores and has not enforced
// since 2.4, and whatever has that value was started by the command.
import { linuxRow } from '../process-table.ts'
import { otherProcesses } from '../process-tree.ts'
import { C, libc } from './libc.ts'

const UNLIMITED = 2n ** 64n - 1n

/** Marks lie far above any real limit. Those of a zx that is itself a command lie in a lower range. */
const [NESTED_MARKS, OUTER_MARKS] = [2n ** 61n, 2n ** 62n]

/** The script's own soft and hard limit. */
const own = new BigUint64Array(2)
const limits = new BigUint64Array(2)
let lastMark: bigint | undefined

function hasMark(pid: number, mark: bigint): boolean {
  return libc.prlimit(pid, C.RLIMIT_LOCKS, null, limits) === 0 && limits.includes(mark)
}

function firstMark(): bigint {
  libc.prlimit(0, C.RLIMIT_LOCKS, null, own)
  const [soft = 0n, hard] = own
  // The mark of the zx further out moves to the hard limit, where it stays on this one's commands too.
  if (hard === UNLIMITED && soft !== UNLIMITED && soft >= OUTER_MARKS) own[1] = soft
  // Random, so that no other zx on the machine has the same.
  return (own[1] === UNLIMITED ? OUTER_MARKS : NESTED_MARKS) + (BigInt(Math.floor(Math.random() * 2 ** 32)) << 28n)
}

export function newMark(): bigint {
  lastMark = (lastMark ?? firstMark()) + 1n
  return lastMark
}

/** Has the processes that `start` starts inherit a mark. Where the limit is not the script's to set, they get none. */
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

/** The processes with this mark whose parent does not have it. The others are their descendants. */
export function findMarked(mark: bigint): number[] {
  const marked = otherProcesses().filter((pid) => hasMark(pid, mark))
  return marked.filter((pid) => {
    const parent = linuxRow(pid)?.parent ?? 0
    // A worker thread's child has the mark too, if it started at the same moment. Only process 1 adopts orphans.
    return parent === process.pid ? process.pid === 1 : !marked.includes(parent)
  })
}
