import { isDeepStrictEqual } from 'node:util'
import type { Slot } from './layout.ts'

/** Tracks the anchors that have been written so far, to decide whether an alias can stay or must be expanded. */
export class Anchors {
  readonly #omitted: ReadonlySet<Slot>
  readonly #byName = new Map<string, { slot: Slot; value: unknown }>()
  readonly #written = new Set<Slot>()
  readonly #altered = new Set<Slot>()
  readonly #used = new Set<Slot>()
  readonly #expanded = new Set<Slot>()

  constructor(omitted: ReadonlySet<Slot> = new Set()) {
    this.#omitted = omitted
  }

  /** The anchor to write on this value, if any. Only the first copy of a value gets it. */
  define(slot: Slot, value: unknown, { isMoved }: { isMoved: boolean }): string | undefined {
    const name = slot.node.anchor
    if (!name || this.#omitted.has(slot) || this.#written.has(slot)) return undefined
    this.#written.add(slot)
    this.#byName.set(name, { slot, value })
    if (isMoved || !isDeepStrictEqual(slot.value, value)) this.#altered.add(slot)
    return name
  }

  /** The alias `*name` for `target`, if an alias at this point of the document would resolve to `value`. */
  aliasOf(target: Slot, value: unknown): string | undefined {
    const defined = this.#byName.get(target.node.anchor ?? '')
    if (defined?.slot !== target || !isDeepStrictEqual(defined.value, value)) return undefined
    this.#used.add(target)
    return `*${target.node.anchor}`
  }

  /** Notes that an alias of `target` had to be replaced with its full value. */
  markExpanded(target: Slot): void {
    this.#expanded.add(target)
  }

  /** The anchors that are no longer needed: their value has changed or moved, and all their aliases were expanded. */
  abandoned(): Set<Slot> {
    return new Set([...this.#altered].filter((slot) => this.#expanded.has(slot) && !this.#used.has(slot)))
  }
}
