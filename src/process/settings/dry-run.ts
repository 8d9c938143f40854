import { print } from '../../terminal/writer.ts'
import { currentSettings, rootSettings } from './context.ts'

/** Makes the rest of the script a dry run. */
export function startDryRun(): void {
  print(process.stderr, 'zx: dry run: commands are shown and skipped, but fs and fetch still act\n')
  rootSettings.dryRun = true
  currentSettings().dryRun = true
  // A forked child, or a zx that a readOnly command starts, must not run its commands either.
  process.env.ZX_DRY_RUN = '1'
}
