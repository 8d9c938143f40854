// Finds any of many byte strings in one pass, however many there are: the automaton of Aho and Corasick. Its links are
// worked out on first use, so adding a string costs only its length.

export const START = 0
const CACHE_SIZE = 1 << 16
const UNKNOWN = -1

/** A state is the start of one or more of the strings. Each has these fields in `#states`. */
const [PARENT, BYTE, DEPTH, FLAGS, FALLBACK, FOUND, FIELDS] = [0, 1, 2, 3, 4, 5, 6]
const [WHOLE, HAS_CHILDREN] = [1, 2]

export class Finder {
  #states = new Int32Array(FIELDS * 1024)
  #count = 1
  /** Most states have one child, which is the next state. This has the other children. */
  readonly #branches = new Map<number, number>()
  /** The latest results of `next()`, as pairs of a question and its answer. */
  readonly #cache = new Int32Array(2 * CACHE_SIZE)
  #linked: number[] = []
  #isStale = true

  add(bytes: Uint8Array): void {
    let state = START
    for (const byte of bytes) state = this.#child(state, byte) ?? this.#addChild(state, byte)
    this.#flag(state, WHOLE)
    this.#isStale = true
  }

  /** Call it before each search. */
  prepare(): void {
    if (!this.#isStale) return
    this.#isStale = false
    this.#cache.fill(UNKNOWN)
    for (const state of this.#linked) this.#states[state * FIELDS + FALLBACK] = UNKNOWN
    this.#linked = []
  }

  /** The state after one more byte: the longest end of the text that starts one of the strings. */
  next(state: number, byte: number): number {
    const question = (state << 8) | byte
    const slot = 2 * ((Math.imul(state, 40_503) ^ byte) & (CACHE_SIZE - 1))
    if (this.#cache[slot] === question) return this.#cache[slot + 1] as number
    const answer = this.#follow(state, byte)
    this.#cache[slot] = question
    this.#cache[slot + 1] = answer
    return answer
  }

  /** How many bytes of the text the state stands for. */
  depth(state: number): number {
    return this.#get(state, DEPTH)
  }

  /** The length of the longest string that ends in this state, or 0. */
  found(state: number): number {
    return this.#get(state, FOUND)
  }

  /** The longest end of the state's text that more bytes could still make into one of the strings. */
  unfinished(state: number): number {
    let open = state
    while (open !== START && !(this.#get(open, FLAGS) & HAS_CHILDREN)) open = this.#get(open, FALLBACK)
    return open
  }

  #get(state: number, field: number): number {
    return this.#states[state * FIELDS + field] as number
  }

  #flag(state: number, flag: number): void {
    this.#states[state * FIELDS + FLAGS] = this.#get(state, FLAGS) | flag
  }

  #child(state: number, byte: number): number | undefined {
    const isNext =
      state + 1 < this.#count && this.#get(state + 1, PARENT) === state && this.#get(state + 1, BYTE) === byte
    return isNext ? state + 1 : this.#branches.get(state * 256 + byte)
  }

  #addChild(parent: number, byte: number): number {
    const state = this.#count++
    if (this.#count * FIELDS > this.#states.length) {
      const larger = new Int32Array(2 * this.#states.length)
      larger.set(this.#states)
      this.#states = larger
    }
    this.#states.set([parent, byte, this.depth(parent) + 1, 0, UNKNOWN, 0], state * FIELDS)
    this.#flag(parent, HAS_CHILDREN)
    if (state !== parent + 1) this.#branches.set(parent * 256 + byte, state)
    return state
  }

  #follow(state: number, byte: number): number {
    for (let from = state; ; from = this.#get(from, FALLBACK)) {
      const child = this.#child(from, byte)
      if (child !== undefined) return this.#link(child)
      if (from === START) return START
    }
  }

  /** Works out where a state falls back to. Its parent is linked already, since the search has come through it. */
  #link(state: number): number {
    if (this.#get(state, FALLBACK) !== UNKNOWN) return state
    const parent = this.#get(state, PARENT)
    const fallback = parent === START ? START : this.#follow(this.#get(parent, FALLBACK), this.#get(state, BYTE))
    this.#states[state * FIELDS + FALLBACK] = fallback
    this.#states[state * FIELDS + FOUND] = this.#get(state, FLAGS) & WHOLE ? this.depth(state) : this.found(fallback)
    this.#linked.push(state)
    return state
  }
}
