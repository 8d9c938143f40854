// In a dry run, the folders that a skipped command might have made.

import { existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { atClose } from '../../ending/ending.ts'
import { catchSignals } from '../../signals/signals.ts'
import type { BaseOptions } from './options.ts'

let hasSkipped = false
let standInRoot: string | undefined
/** From the empty folder that the process has entered, to the missing one that the script meant. */
const standIns = new Map<string, string>()
const missingOnHosts = new Set<string>()

export function noteSkipped(): void {
  hasSkipped = true
}

/** Before the first skipped command, a missing folder would stop the real run too. */
export function mayLackFolders({ dryRun }: BaseOptions): boolean {
  return Boolean(dryRun) && hasSkipped
}

export function noteMissingFolder(host: string, folder: string): void {
  missingOnHosts.add(`${host} ${folder}`)
}

export function isMissingFolder(host: string | undefined, folder: string): boolean {
  return host === undefined ? !existsSync(folder) : missingOnHosts.has(`${host} ${folder}`)
}

/** Moves the process to an empty folder. Were it to stay, `fs.rm('data')` would remove the `data` of the wrong folder. */
export function enterStandIn(folder: string): void {
  if (!standInRoot) {
    const root = realpathSync(mkdtempSync(join(tmpdir(), 'zx-dry-run-')))
    standInRoot = root
    catchSignals()
    atClose('drafts', () => {
      // Windows cannot remove a folder that a process is in.
      if (process.platform === 'win32') process.chdir(tmpdir())
      rmSync(root, { recursive: true, force: true })
    })
  }
  mkdirSync(join(standInRoot, folder.replace(':', '')), { recursive: true })
  process.chdir(join(standInRoot, folder.replace(':', '')))
  standIns.set(process.cwd(), folder)
}

/** `process.cwd()`, or the missing folder that it stands in for. */
export function meantFolder(): string {
  const folder = process.cwd()
  return standIns.get(folder) ?? folder
}

/** Text such as the result of `path.resolve()`, as it would be in a real run. */
export function withoutStandIns(text: string): string {
  return standInRoot ? text.replaceAll(standInRoot, '') : text
}
