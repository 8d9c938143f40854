import { isAbsolute, resolve } from 'node:path'
import { fileURLToPath } from 'node:url'
import { currentTask } from '../../ending/task.ts'
import { compat } from '../../support/compat.ts'
import { Fail } from '../../support/fail.ts'
import { meantFolder } from './missing-folders.ts'
import { CONTEXT_FOLDER, type Settings } from './options.ts'

/** What a relative path starts from: `process.cwd()`, unless items of `parallel()` have each gone their own way. */
export function ownFolder(): string {
  return currentTask()?.find('item')?.folder?.get() ?? meantFolder()
}

/** The absolute folder that commands with these settings run in. */
export function folderOf(settings: Settings): string {
  const cwd: unknown = settings.cwd || (compat('followsProcessChdir') ? '.' : settings[CONTEXT_FOLDER])
  if (typeof cwd === 'string') return isAbsolute(cwd) ? resolve(cwd) : resolve(ownFolder(), cwd)
  // google/zx's types allow only a string, but it passes the option to `spawn`, so a URL works there too.
  if ('href' in Object(cwd)) return resolve(fileURLToPath(cwd as URL))
  throw new Fail(`Invalid cwd: got ${Object(cwd).constructor?.name ?? typeof cwd}. Give the folder's path as a string.`)
}
