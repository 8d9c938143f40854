import { currentSettings } from './context.ts'
import { type Settings, STDIO_CHOSEN } from './options.ts'

/** Where one `$` keeps its settings. */
export class Scope {
  /** The `$` that the template stages of its pipelines belong to. */
  readonly root: Scope
  /** Later layers win. The global `$` has none, and lives in the current `within()` context. */
  readonly #layers: Partial<Settings>[]
  readonly #isIsolated: boolean

  private constructor(layers: Partial<Settings>[], isIsolated: boolean, root?: Scope) {
    this.#layers = layers
    this.#isIsolated = isIsolated
    this.root = root ?? this
  }

  static readonly global = new Scope([], false)

  /** A scope that owes nothing to the current context. */
  static isolated(settings: Settings): Scope {
    return new Scope([settings], true)
  }

  get isIsolated(): boolean {
    return this.#isIsolated
  }

  /** A copy of the settings as they are now. */
  read(): Settings {
    return Object.assign({}, this.#isIsolated ? undefined : currentSettings(), ...this.#layers)
  }

  get(key: PropertyKey): unknown {
    const layer = this.#layers.findLast((each) => key in each) ?? (this.#isIsolated ? {} : currentSettings())
    return Reflect.get(layer, key)
  }

  set(key: PropertyKey, value: unknown): void {
    const own = this.#layers.at(-1) ?? currentSettings()
    Reflect.set(own, key, value)
    if (key === 'stdio') own[STDIO_CHOSEN] = true
  }

  /** A preset. As in zx, it follows later changes in the context that it was made in, wherever it is used. */
  with(options: Partial<Settings> | undefined): Scope {
    const inherited = this.#layers.length > 0 ? this.#layers : [currentSettings()]
    const own = options?.stdio ? { ...options, [STDIO_CHOSEN]: true } : { ...options }
    return new Scope([...inherited, own], this.#isIsolated, this.root)
  }
}
