// Unpacks an archive's links. Windows lets few users make a symbolic link, so there each gets a substitute.
import { copyFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, resolve } from 'node:path'
import { writePackageLink } from '../script/imports/package-links.ts'
import { quotePosix } from '../shell/quote.ts'
import { codeOf } from '../support/errors.ts'
import { readStart } from '../support/file-start.ts'

/** The places in an archive of the links to packages' programs. */
const PROGRAM = /^bin\/[^/]+$|\/\.bin\/[^/]+$/

/** Scripts that start a program in its own folder, where its imports work: one for Git Bash, and one for the others. */
function writeStarters(target: string, path: string): void {
  const node = /^#!.*\bnode\b/.test(`${readStart(resolve(dirname(path), target), 128)}`) ? 'node ' : ''
  writeFileSync(path, `#!/bin/sh\nexec ${node}"\${0%/*}"/${quotePosix(target)} "$@"\n`, { flag: 'wx' })
  writeFileSync(`${path}.cmd`, `@${node}"%~dp0${target.replaceAll('/', '\\').replaceAll('%', '%%')}" %*\r\n`)
}

/** A junction's target is absolute, so `finalTarget` is where the folder will be once the draft has been renamed. */
function linkFolder(finalTarget: string, path: string): void {
  try {
    symlinkSync(finalTarget, path, 'junction')
  } catch (error) {
    if (codeOf(error) === 'EEXIST' || !writePackageLink(finalTarget, path)) throw error
  }
}

/** Makes an archive's link at `path`, in a draft folder that will be renamed to `finalFolder`. */
export function makeLink(link: { path: string; target: string }, path: string, finalFolder: string): void {
  const source = resolve(dirname(path), link.target)
  if (process.platform !== 'win32') symlinkSync(link.target, path)
  else if (!statSync(source, { throwIfNoEntry: false })?.isFile())
    linkFolder(resolve(finalFolder, dirname(link.path), link.target), path)
  else if (PROGRAM.test(link.path)) writeStarters(link.target, path)
  else copyFileSync(source, path)
}
