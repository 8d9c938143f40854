import { realpathSync, statSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { diskSpelling } from '../script/disk-spelling.ts'
import { UserError } from '../support/errors.ts'
import { foldersUp } from '../support/folders-up.ts'
import { reasonOf } from '../support/text-file.ts'
import type { Cargo } from './cargo.ts'
import { isInside, shown } from './paths.ts'

export interface Include {
  /** Where the script will look for it. */
  path: string
  /** Where it really is. */
  real: string
  isFolder: boolean
}

function leadsOutside(link: string, target: string): UserError {
  return new UserError(
    `--include: the link ${shown(link)} leads outside, to ${target}\n    Include that by its own name too, or remove the link.`,
  )
}

/** Finds what `--include` names. `homes` are the folders that a link among these paths may lead into. */
export function findIncludes(given: string[], homes: string[]): Include[] {
  const includes = given.map((name): Include => {
    try {
      const path = diskSpelling(resolve(name))
      const real = realpathSync(path)
      // Outside the home folders, resolve the parent's links. Otherwise a project that is reached through a link would
      // seem to lead outside itself.
      const isNear = homes.some((home) => isInside(home, path))
      return {
        path: isNear ? path : join(realpathSync(dirname(path)), basename(path)),
        real,
        isFolder: statSync(real).isDirectory(),
      }
    } catch (error) {
      throw new UserError(`--include: cannot read ${name}: ${reasonOf(error)}`)
    }
  })
  const allowed = [...homes, ...includes.filter(({ path, real }) => path === real).map(({ real }) => real)]
  const escaping = includes.find(({ real }) => !allowed.some((folder) => isInside(folder, real)))
  if (escaping) throw leadsOutside(escaping.path, escaping.real)
  return includes
}

/** Adds included files and folders. A link in a folder stays a link, and must lead to something that is carried. */
export function addIncludes(cargo: Cargo, includes: Include[], scriptFolder: string): void {
  const links: [path: string, target: string][] = []
  const onLink = (path: string, target: string | undefined): boolean => {
    if (target === undefined) throw new UserError(`--include: the link ${shown(path)} leads nowhere`)
    links.push([path, target])
    return true
  }
  for (const { real, isFolder } of includes) {
    if (isFolder) cargo.addFolder(real, { skips: () => false, onLink })
    else if (statSync(real).isFile()) cargo.addFile(real)
    else throw new UserError(`--include: ${shown(real)} is not a file or a folder`)
  }
  for (const { path, real } of includes) {
    // The script finds it by a relative path, unless the two have nothing in common.
    const shared = foldersUp(scriptFolder)
      .slice(0, -1)
      .find((folder) => isInside(folder, path))
    if (shared) cargo.passThrough(shared)
    const isBehindCarriedLink = links.some(([link]) => isInside(link, path))
    if (path !== real && !isBehindCarriedLink) cargo.addLink(path, real)
  }
  const escaping = links.find(([, target]) => !cargo.has(target))
  if (escaping) throw leadsOutside(...escaping)
}
