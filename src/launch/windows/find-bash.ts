import { dirname, join } from 'node:path'
import { findProgram, isExecutable } from '../../os/find-program.ts'

const WSL_FOLDER = /[\\/](system32|sysnative|syswow64|windowsapps)[\\/]*$/i

/** Whether this is the bash.exe that Windows ships, which runs its command in a Linux machine with other files. */
export function isWslBash(file: string): boolean {
  return /bash(\.exe)?$/i.test(file) && WSL_FOLDER.test(dirname(file))
}

/** The first bash.exe on PATH that is not WSL's. */
function findBashOnPath(searchPath = ''): string | undefined {
  const folders = searchPath.split(';').filter((folder) => !WSL_FOLDER.test(folder))
  return findProgram('bash', folders.join(';'))
}

/** The bash of Git for Windows, whose installer puts git.exe on PATH and leaves bash.exe off it. */
function findBashOfGit(searchPath: string | undefined): string | undefined {
  const git = findProgram('git', searchPath)
  // git.exe is in `cmd` or in `mingw64\bin`.
  return git && ['..', '../..'].map((up) => join(dirname(git), up, 'bin', 'bash.exe')).find(isExecutable)
}

/** A bash that runs Windows programs on Windows files. */
export function findWindowsBash(searchPath: string | undefined): string | undefined {
  return findBashOnPath(searchPath) ?? findBashOfGit(searchPath)
}
