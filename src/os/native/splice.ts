// Moves bytes from one pipe to another inside the kernel, which copies nothing.
import { pause } from '../../support/clock.ts'
import { LARGEST_PIPE } from '../descriptors.ts'
import { C, libc } from './libc.ts'
import { unreadBytes } from './peek.ts'

/** After this many moves, timers and signals get their turn. */
const MOST_MOVES = 8
/** A move of less than this shows that one of the two sides is too slow to be worth waiting for. */
const LEAST_BYTES = 64 * 1024
/** Taking each small write as it comes would wake all three processes for it, which costs more than the bytes do. */
const GATHER_MILLISECONDS = 0.1

/**
 * Moves bytes for as long as both pipes keep up, and always leaves the last `kept` ones unread. Returns their number,
 * which is 0 after any failure: an ordinary write will meet that too.
 */
export function spliceWhileFast(from: number, to: number, kept: number): number {
  let total = 0
  for (let moves = 0; moves < MOST_MOVES; moves++) {
    const surplus = unreadBytes(from) - kept
    const moved = surplus > 0 ? libc.splice(from, null, to, null, surplus, C.SPLICE_F_NONBLOCK) : 0
    total += Math.max(moved, 0)
    if (moved < LEAST_BYTES) break
    if (moved < LARGEST_PIPE / 2) pause(GATHER_MILLISECONDS)
  }
  return total
}
