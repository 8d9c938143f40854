import { lazyProperty } from '../vendor/lazy.ts'
import * as zx from './index.ts'

/** Reading these loads all that a command needs. The rest stay plain values, which a test's spies require. */
const LOADED_LATE = ['ProcessOutput', 'ProcessPromise']

let isInstalled = false

/**
 * What importing `zx/globals` does. Only the first call counts, so a global that the script has replaced is not reset.
 */
export function installGlobals(): void {
  if (isInstalled) return
  isInstalled = true
  const globals: Record<string, unknown> = globalThis
  for (const name of Object.keys(zx)) {
    if (LOADED_LATE.includes(name)) lazyProperty(globals, name, () => Reflect.get(zx, name))
    else globals[name] = Reflect.get(zx, name)
  }
}
