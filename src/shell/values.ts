/** Stands for a value in a template's text. No command can hold a NUL, so nothing else looks like it. */
export const HOLE = '\0'

/** One `${...}` of a template. */
export interface Value {
  /** Counted from 1, for messages. */
  position: number
  words: string[]
}

/** Something about a value that the script's author should hear. It never holds the value, which may be secret. */
export interface Notice {
  position: number
  problem: string
  /** It is about a nested shell, and so is passed on to the shells around that one. */
  isNested?: boolean
}

/** Text that goes into a command unquoted. Made by `$.raw()`. */
export class Raw {
  readonly #text: string

  constructor(text: string) {
    this.#text = text
  }

  toString(): string {
    return this.#text
  }
}

/** Hands a template's values to a scanner, in order, and collects what it has to say about them. */
export class Values {
  readonly all: readonly Value[]
  notices: Notice[] = []
  #taken = 0

  constructor(all: Value[]) {
    this.all = all
  }

  peek(offset = 0): Value {
    const value = this.all[this.#taken + offset]
    if (!value) throw new RangeError('The template has more holes than values')
    return value
  }

  take(): Value {
    const value = this.peek()
    this.#taken++
    return value
  }

  /** Drops what was noted about values that have since been written in another way. */
  withdrawNotices(values: Value[]): void {
    this.notices = this.notices.filter((notice) => !values.some(({ position }) => position === notice.position))
  }
}

export function textOf(value: Value): string {
  return value.words.join(' ')
}

export function refuse({ position }: Pick<Value, 'position'>, reason: string): never {
  throw new Error(`Value ${position} of the command is refused: ${reason}`)
}

/** The word for one value. A command's output stands for its stdout, less the final newline. */
export function toWord(value: unknown): string {
  const stdout = (value as { stdout?: unknown } | null | undefined)?.stdout
  return typeof stdout === 'string' ? stdout.replace(/\n$/, '') : `${value}`
}
