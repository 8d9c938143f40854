import { assignMade } from '../../../vendor/lazy.ts'
import { currentSettings, rootSettings } from './context.ts'
import { asChosen, CONTEXT_FOLDER, HAS_MOVED, type Settings } from './options.ts'

/** Where one `$` keeps its settings. */
export class Scope {
  /** The scope that the `` .pipe`…` `` stages of this `$` run in: that of the global `$`, or of a `YZX()`. */
  readonly root: Scope
  /**
   * Later layers override earlier ones. The global `$` has none, and uses the current `within()` context's settings.
   */
  readonly #layers: Partial<Settings>[]
  /** Whether the settings ignore the current `within()` context, as those of `YZX()` do. */
  readonly isIsolated: boolean

  private constructor(layers: Partial<Settings>[], { isIsolated, root }: { isIsolated: boolean; root?: Scope }) {
    this.#layers = layers
    this.isIsolated = isIsolated
    this.root = root ?? this
  }

  static readonly global = new Scope([], { isIsolated: false })

  static isolated(settings: Settings): Scope {
    return new Scope([settings], { isIsolated: true })
  }

  /** A copy of the settings as they are now. It has `spawn` and `spawnSync` only if the script has touched them. */
  read(): Settings {
    const settings = {} as Settings
    for (const layer of this.isIsolated ? this.#layers : [currentSettings(), ...this.#layers])
      assignMade(settings, layer, ['spawn', 'spawnSync'])
    if (this.#joinsDryRun) settings.dryRun = true
    return settings
  }

  get(key: PropertyKey): unknown {
    const layer = this.#layers.findLast((each) => key in each) ?? (this.isIsolated ? {} : currentSettings())
    return (key === 'dryRun' && this.#joinsDryRun) || Reflect.get(layer, key)
  }

  /** A dry run holds for every `$` whose own options do not say otherwise, wherever that was made. */
  get #joinsDryRun(): boolean {
    if (!currentSettings().dryRun) return false
    return this.#layers.slice(this.isIsolated ? 0 : 1).every(({ dryRun }) => dryRun === undefined)
  }

  /** Whether this is a preset from outside any `within()`, and the current one has moved to another folder by `cd()`. */
  get hasMissedMove(): boolean {
    const { [HAS_MOVED]: hasMoved = false, [CONTEXT_FOLDER]: folder } = currentSettings()
    return hasMoved && this.#layers[0] === rootSettings && folder !== rootSettings[CONTEXT_FOLDER]
  }

  set(key: PropertyKey, value: unknown): void {
    Object.assign(this.#layers.at(-1) ?? currentSettings(), asChosen({ [key]: value }))
  }

  /**
   * Makes the scope of a preset. As in google/zx, a preset follows later changes to the settings of the context that it
   * was made in, even when it is used inside another `within()`.
   */
  with(options: Partial<Settings> | undefined): Scope {
    const inherited = this.#layers.length > 0 ? this.#layers : [currentSettings()]
    return new Scope([...inherited, asChosen(options)], { isIsolated: this.isIsolated, root: this.root })
  }
}
