import { Module } from 'node:module'
import { lastAtExit } from '../support/at-exit.ts'

/**
 * Ends a finished script as `process.exit()` would, which spares Node freeing its heap piece by piece: a twentieth of a
 * short run. Not if anything still has a say: another listener, or an addon with its clean-up hooks.
 */
export function exitQuickly(): void {
  const { exit } = process
  lastAtExit(() => {
    const hasAddons = Object.keys(Reflect.get(Module, '_cache')).some((file) => file.endsWith('.node'))
    if (process.listenerCount('exit') === 1 && !hasAddons) exit()
  })
}
