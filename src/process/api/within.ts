import { compat } from '../../support/compat.ts'
import { inNewContext } from '../settings/context.ts'
import { syncProcessCwd } from './cd.ts'

/**
 * Runs `callback` with a copy of the settings of `$`, which lasts through all that it awaits.
 *
 * @example await within(async () => { $.cwd = 'web'; await $`npm run build` })
 */
export function within<R>(callback: () => R): R {
  if (compat('withinMovesProcess')) syncProcessCwd()
  return inNewContext(callback)
}
