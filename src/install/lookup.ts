import { existsSync } from 'node:fs'
import { readJson } from './cache.ts'
import { fitsDeclared } from './declared.ts'
import {
  anyAgeMarkPath,
  type Circumstances,
  type Environment,
  environmentName,
  openEnvironment,
  pointerPath,
} from './environment.ts'
import type { Lock } from './lock.ts'
import { haveSameSources } from './registries.ts'
import type { Declared, Requests } from './requests.ts'

/** Finds environments in the cache, also under the keys that earlier releases of zx gave them. */
export class CacheLookup {
  readonly #circumstances: Circumstances
  readonly #earlierRegistries: () => string[][]

  /** `earlierRegistries` gives the registry settings as each earlier release read them. */
  constructor(circumstances: Circumstances, earlierRegistries: () => string[][]) {
    this.#circumstances = circumstances
    this.#earlierRegistries = earlierRegistries
  }

  byLock(lock: Lock): Environment | undefined {
    return this.#find((circumstances) => environmentName(lock, circumstances))
  }

  byRequests(requests: Requests, declared: Declared | undefined): Environment | undefined {
    return this.#findChosen(declared, (circumstances, each) => readJson(pointerPath(requests, circumstances, each)))
  }

  /**
   * The environment that an earlier release of zx resolved these requests to. Such a release obeyed an age limit in
   * .npmrc but did not record it, so the limit is unknown.
   */
  withUnknownAgeLimit(requests: Requests, declared: Declared | undefined): Environment | undefined {
    return this.#findChosen(declared, (circumstances, each) => {
      const pointer = pointerPath(requests, { ...circumstances, ageLimit: undefined }, each)
      return existsSync(anyAgeMarkPath(pointer)) ? undefined : readJson(pointer)
    })
  }

  /** A choice that was made without the project's package.json also counts, if that allows it. */
  #findChosen(
    declared: Declared | undefined,
    nameUnder: (circumstances: Circumstances, declared?: Declared) => string | undefined,
  ): Environment | undefined {
    const own = this.#find((circumstances) => nameUnder(circumstances, declared))
    if (own || !declared) return own
    const other = this.#find(nameUnder)
    return other && fitsDeclared(other.lock, declared) ? other : undefined
  }

  #find(nameUnder: (circumstances: Circumstances) => string | undefined): Environment | undefined {
    const current = openEnvironment(nameUnder(this.#circumstances))
    if (current) return current
    for (const registries of this.#earlierRegistries()) {
      const earlier = openEnvironment(nameUnder({ ...this.#circumstances, registries }))
      if (earlier && haveSameSources(earlier.lock, registries, this.#circumstances.registries)) return earlier
    }
    return undefined
  }
}
