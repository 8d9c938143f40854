import { isDeepStrictEqual } from 'node:util'
import type { Slot } from './yaml-layout.ts'

/** The anchors that have been written so far, which decide whether an alias may stay one. */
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

  /** An alias of `target`, if one written here would give `value`. */
  aliasOf(target: Slot, value: unknown): string | undefined {
    const defined = this.#byName.get(target.node.anchor ?? '')
    if (defined?.slot !== target || !isDeepStrictEqual(defined.value, value)) return undefined
    this.#used.add(target)
    return `*${target.node.anchor}`
  }

  /** Notes that an alias of `target` had to be written out. */
  markExpanded(target: Slot): void {
    this.#expanded.add(target)
  }

  /** The anchors whose values have changed or moved, and which have lost their last alias by that. */
  abandoned(): Set<Slot> {
    return new Set([...this.#altered].filter((slot) => this.#expanded.has(slot) && !this.#used.has(slot)))
  }
}
