import { resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { compat } from '../../support/compat.ts'
import { CONTEXT_FOLDER, type Settings } from './options.ts'

/** The absolute folder that commands with these settings run in. */
export function folderOf(settings: Settings): string {
  const cwd: string | URL = settings.cwd || (compat('followsProcessChdir') ? '.' : settings[CONTEXT_FOLDER])
  // zx's types allow only text, but it hands the option to `spawn`, which takes a URL too.
  return resolve(typeof cwd === 'object' ? fileURLToPath(cwd) : cwd)
}
