// A daemon leaves its parent, its process group and its output, and may empty its environment. It does keep its
// resource limits. So each command gets a value of its own for RLIMIT_LOCKS, which Linux stores and has not enforced
// since 2.4, and whatever has that value was started by the command.
import { linuxRow } from '../process-table.ts'
import { otherProcesses } from '../process-tree.ts'
import { C, libc } from './libc.ts'

const UNLIMITED = 2n ** 64n - 1n

/** The script's own soft and hard limit. */
const own = new BigUint64Array(2)
const limits = new BigUint64Array(2)
/** Far above any real limit, and random, so that no other zx on the machine has the same. */
let lastMark = 2n ** 62n + (BigInt(Math.floor(Math.random() * 2 ** 32)) << 28n)

function softLimitOf(pid: number): bigint | undefined {
  return libc.prlimit(pid, C.RLIMIT_LOCKS, null, limits) === 0 ? limits[0] : undefined
}

export function newMark(): bigint {
  return ++lastMark
}

/** Has the processes that `start` starts inherit a mark. Where the limit is not the script's to set, they get none. */
export function withMark<T>(mark: bigint, start: () => T): T {
  if (own[1] === 0n) libc.prlimit(0, C.RLIMIT_LOCKS, null, own)
  if (own[1] !== UNLIMITED) return start()
  limits[0] = mark
  limits[1] = UNLIMITED
  libc.prlimit(0, C.RLIMIT_LOCKS, limits, null)
  try {
    return start()
  } finally {
    libc.prlimit(0, C.RLIMIT_LOCKS, own, null)
  }
}

/** The processes with this mark whose parent does not have it. The others are their descendants. */
export function findMarked(mark: bigint): number[] {
  const marked = otherProcesses().filter((pid) => softLimitOf(pid) === mark)
  return marked.filter((pid) => {
    const parent = linuxRow(pid)?.parent ?? 0
    // A worker thread's child has the mark too, if it started at the same moment. Only process 1 adopts orphans.
    return parent === process.pid ? process.pid === 1 : !marked.includes(parent)
  })
}
