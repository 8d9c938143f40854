import { type $, createShell } from '../process/api/dollar.ts'
import { freshSettings } from '../process/settings/context.ts'
import { Scope } from '../process/settings/scope.ts'

/** A verbose `$` with settings and a folder of its own, which no other `$` and no `within()` touches. */
export function YZX(): $ {
  const settings = freshSettings()
  return createShell(Scope.isolated({ ...settings, verbose: !settings.quiet }))
}
