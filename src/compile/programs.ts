// Which programs of the project's packages go on PATH. None may take the place of one that the script would have run.
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { findProgram } from '../os/find-program.ts'
import { foldersUp } from '../support/folders-up.ts'
import { isSameFile } from '../support/same-file.ts'
import { shown } from './paths.ts'
import { type InstalledPackage, programsOf } from './project-packages.ts'

interface Circumstances {
  /** The packages that the script itself imports or names. */
  direct: InstalledPackage[]
  all: InstalledPackage[]
  words: Set<string>
  /** Set if the script prefers local programs: the folder from which it finds them. */
  preferredFrom?: string
  /** PATH as zx got it. Under `npm run` it starts with the project's programs. */
  searchPath?: string
}

/** The files of programs by name: those that come before the system's, and those that only fill a gap. */
export interface Programs {
  first: Map<string, string>
  last: Map<string, string>
  warnings: string[]
}

export function choosePrograms({ direct, all, words, preferredFrom, searchPath }: Circumstances): Programs {
  const programs: Programs = { first: new Map(), last: new Map(), warnings: [] }
  const localFolders = preferredFrom ? foldersUp(preferredFrom).map((each) => join(each, 'node_modules', '.bin')) : []
  for (const each of [...direct, ...all]) {
    const isDirect = direct.some(({ real }) => real === each.real)
    for (const [name, file] of programsOf(each)) {
      if (programs.first.has(name) || programs.last.has(name)) continue
      const onPath = findProgram(name, searchPath)
      // pnpm's are scripts that start the file, and npm's are links to it.
      const isOnPath = onPath !== undefined && (isSameFile(onPath, file) || /node_modules.\.bin.[^\\/]+$/.test(onPath))
      const isPreferred = localFolders.some((folder) => existsSync(join(folder, name))) || (isDirect && preferredFrom)
      if (isPreferred || (isOnPath && (isDirect || words.has(name)))) programs.first.set(name, file)
      else if (isDirect) programs.last.set(name, file)
      else if (words.has(name) && !onPath)
        programs.warnings.push(
          `the script names ${name}, a program of the indirect dependency ${each.name}, which is not put on PATH. To put it there, add --include=${shown(each.path)}`,
        )
    }
  }
  return programs
}
