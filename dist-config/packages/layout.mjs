// What the .deb and the .rpm have in common.
import { execFileSync, spawnSync } from 'node:child_process'
import { chmodSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { FILE_DATE } from '../steps/archive.mjs'

/** The newest symbol versions that the executable and its addons ask for. A system test measures them. */
export const NEEDS = { glibc: '2.28', GLIBCXX: '3.4.22', CXXABI: '1.3.11' }

export const SUMMARY = 'Run JavaScript scripts that hold shell commands'
export const DESCRIPTION = [
  'One executable that runs zx scripts, written in JavaScript, TypeScript or',
  'markdown, with no Node and no npm on the machine.',
]

/**
 * A version as dpkg and rpm take it. For both, a tilde sorts before the end of a version, as the hyphen of a prerelease
 * does in npm, and a hyphen would start the number of the package.
 */
export const packageVersion = (version) => version.replace(/^([\d.]+)-/, '$1~').replaceAll('-', '.')

/** Throws unless a packaging tool runs. */
export function requireTool(tool, debianPackage) {
  if (spawnSync(tool, ['--version'], { stdio: 'ignore' }).status === 0) return
  throw new Error(
    `the packages for Linux need ${tool}, which is not installed. On Debian or Ubuntu: apt-get install ${debianPackage}`,
  )
}

/** Where the files of an archive go on either kind of system. */
export function commonLayout(files) {
  return {
    // zx looks for zx.node beside its real file, and /usr/bin is for commands alone.
    'usr/lib/zx/zx': files.zx,
    'usr/lib/zx/zx.node': files['zx.node'],
    // Not under doc/, which slim images leave out.
    'usr/share/zx/zx.cdx.json': files['zx.cdx.json'],
    'usr/share/zx/zx.d.ts': files['zx.d.ts'],
    'usr/share/man/man1/zx.1.gz': gzipSync(files['man/zx.1'], { level: 9 }),
    'usr/share/bash-completion/completions/zx': files['completions/zx.bash'],
    'usr/share/fish/vendor_completions.d/zx.fish': files['completions/zx.fish'],
  }
}

/** The folders that hold these paths, each after its parent. */
export function foldersOf(paths) {
  const above = (path) => (dirname(path) === '.' ? [] : [...above(dirname(path)), dirname(path)])
  return [...new Set(paths.flatMap(above))]
}

/**
 * Writes a layout and the link /usr/bin/zx into `root` of a scratch folder, with modes that do not depend on the umask.
 * Then calls `pack` with that folder and a function that runs a tool in it.
 */
export function withStagedFiles(layout, pack) {
  const scratch = mkdtempSync(join(tmpdir(), 'zx-package-'))
  const staged = (path) => join(scratch, 'root', path)
  // This HOME keeps ~/.rpmmacros out. Both tools take their dates from SOURCE_DATE_EPOCH.
  const env = { PATH: process.env.PATH, HOME: scratch, SOURCE_DATE_EPOCH: String(FILE_DATE / 1000) }
  try {
    for (const folder of ['', ...foldersOf([...Object.keys(layout), 'usr/bin/zx'])]) {
      mkdirSync(staged(folder))
      chmodSync(staged(folder), 0o755)
    }
    for (const [path, content] of Object.entries(layout)) {
      writeFileSync(staged(path), content)
      chmodSync(staged(path), path === 'usr/lib/zx/zx' ? 0o755 : 0o644)
    }
    symlinkSync('../lib/zx/zx', staged('usr/bin/zx'))
    pack(scratch, (tool, ...args) => execFileSync(tool, args, { cwd: scratch, env, stdio: 'pipe' }))
  } finally {
    rmSync(scratch, { recursive: true, force: true })
  }
}
