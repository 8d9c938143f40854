import type { StreamName } from '../../launch/destination.ts'
import { Fail } from '../../support/fail.ts'
import type { Channel, Chunks, Store } from '../settings/options.ts'

const MEBIBYTE = 1024 * 1024
const LIMIT_WHEN_READ = 32 * MEBIBYTE
const LIMIT_WHEN_UNREAD = 1024 * MEBIBYTE
export const TAIL_BYTES = 8192

/** What is left of a stream that outgrew `maxBuffer`. */
export interface Overflow {
  limit: number
  tail: Buffer
}

export type Overflows = Partial<Record<StreamName, Overflow>>

export function toBytes(chunks: Chunks): Buffer {
  return Buffer.concat(Array.from(chunks, (chunk) => (typeof chunk === 'string' ? Buffer.from(chunk) : chunk)))
}

/** Throws if a channel's output was dropped because it outgrew `maxBuffer`. */
export function assertKept(overflows: Overflows, channel: Channel): void {
  const name = channel === 'stdall' ? (overflows.stdout ? 'stdout' : 'stderr') : channel
  const overflow = overflows[name]
  if (!overflow) return
  throw new Fail(
    `The command's ${name} was not kept: it grew past maxBuffer (${overflow.limit} bytes). ` +
      'Raise it with $({ maxBuffer }), or read the output as it comes, with .pipe() or for await.',
  )
}

function extendTail(tail: Buffer, chunk: Buffer): Buffer {
  return (chunk.length >= TAIL_BYTES ? chunk : Buffer.concat([tail, chunk])).subarray(-TAIL_BYTES)
}

/** The kept copy of a command's output, as bytes and in the order of arrival. */
export class Capture {
  readonly store: Store
  readonly overflows: Overflows = {}
  readonly #sizes = { stdout: 0, stderr: 0 }
  readonly #maxBuffer?: number
  /** Whether the latest chunk, from either stream, did not end with a newline. */
  endsMidLine = false

  constructor(store: Store | undefined, maxBuffer: number | undefined) {
    this.store = store ?? { stdout: [], stderr: [], stdall: [] }
    this.#maxBuffer = store ? Number.POSITIVE_INFINITY : maxBuffer
  }

  add(name: StreamName, chunk: Buffer, { hasReader }: { hasReader: boolean }): void {
    this.endsMidLine = chunk.at(-1) !== 0x0a
    const overflow = this.overflows[name]
    if (overflow) {
      overflow.tail = extendTail(overflow.tail, chunk)
      return
    }
    this.store[name].push(chunk)
    if (!this.overflows.stdout && !this.overflows.stderr) this.store.stdall.push(chunk)
    this.#sizes[name] += chunk.length
    const limit = this.#maxBuffer ?? (hasReader ? LIMIT_WHEN_READ : LIMIT_WHEN_UNREAD)
    if (this.#sizes[name] <= limit) return
    this.overflows[name] = { limit, tail: Buffer.from(this.#tail(name)) }
    this.store[name] = []
    this.store.stdall = []
  }

  /** The last few kilobytes of a stream. */
  #tail(name: StreamName): Buffer {
    const chunks = [...this.store[name]]
    let start = chunks.length
    for (let size = 0; start > 0 && size < TAIL_BYTES; start--) size += chunks[start - 1]?.length ?? 0
    return toBytes(chunks.slice(start)).subarray(-TAIL_BYTES)
  }
}
