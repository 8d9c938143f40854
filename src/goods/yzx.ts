import { type $, createShell } from '../process/api/dollar.ts'
import { freshSettings } from '../process/settings/context.ts'
import { Scope } from '../process/settings/scope.ts'

/**
 * Makes an independent `$`, which is verbose unless zx was started with `--quiet`. It starts with the default settings,
 * in the current `process.cwd()`. Changes to the global `$` and later calls of `cd()` do not affect it, except that a dry
 * run holds for it too.
 *
 * @example
 * const own = YZX()
 * own.cd('/usr')
 * await own`pwd`
 */
export function YZX(): $ {
  const settings = freshSettings()
  return createShell(Scope.isolated({ ...settings, verbose: !settings.quiet, dryRun: settings.dryRun || undefined }))
}
