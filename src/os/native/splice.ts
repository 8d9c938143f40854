// Moves bytes from one pipe to another inside the kernel, which copies nothing.
import { now, pause } from '../../support/clock.ts'
import { LARGEST_PIPE } from '../descriptors.ts'
import { C, libc } from './libc.ts'
import { unreadBytes } from './peek.ts'

/** After this long, the rest of the script gets its turn. */
const TURN_MILLISECONDS = 1
/** Taking each small write as it comes would wake all three processes for it, which costs more than the bytes do. */
const GATHER_MILLISECONDS = 0.1
/** Once this many moves in a row have been smaller than this, one of the two sides is too slow to wait for. */
const [MOST_SMALL_MOVES, SMALL_BYTES] = [8, 64 * 1024]

export class Splicer {
  /** How many bytes it has moved. */
  total = 0
  #smallMoves = MOST_SMALL_MOVES

  /**
   * Moves bytes for as long as both pipes keep up, and always leaves the last `kept` ones unread. After a failure it
   * moves nothing: an ordinary write will meet that too.
   */
  move(from: number, to: number, kept: number): void {
    for (const deadline = now() + TURN_MILLISECONDS; now() < deadline; ) {
      const surplus = unreadBytes(from) - kept
      const moved = surplus > 0 ? libc.splice(from, null, to, null, surplus, C.SPLICE_F_NONBLOCK) : 0
      this.total += Math.max(moved, 0)
      this.#smallMoves = moved < SMALL_BYTES ? this.#smallMoves + 1 : 0
      if (this.#smallMoves >= MOST_SMALL_MOVES) return
      if (moved < LARGEST_PIPE / 2) pause(GATHER_MILLISECONDS)
    }
  }
}
