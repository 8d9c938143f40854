import { createHash } from 'node:crypto'
import { commonLayout, DESCRIPTION, NEEDS, packageVersion, SUMMARY, withStagedFiles } from './layout.mjs'

const ARCHITECTURES = { 'linux-x64': 'amd64', 'linux-arm64': 'arm64' }
/** Debian's own package named zx is google/zx 7. Without an epoch, `apt upgrade` would put that in this one's place. */
const EPOCH = 1
/** GCC 7's libstdc++ is the first with the symbol versions of NEEDS. Before Debian 11, libgcc had the second name. */
const DEPENDS = [`libc6 (>= ${NEEDS.glibc})`, 'libstdc++6 (>= 7)', 'libgcc-s1 | libgcc1']

/** Writes a Debian package of an archive's `files` to the absolute path `file`. */
export function writeDeb({ file, files, target, version, homepage }) {
  const layout = {
    ...commonLayout(files),
    'usr/share/zsh/vendor-completions/_zx': files['completions/_zx'],
    'usr/share/doc/zx/copyright': `${files.LICENSE}\nFor the code of others in zx, see THIRD-PARTY-LICENSES, or run zx --licenses.\n`,
    'usr/share/doc/zx/THIRD-PARTY-LICENSES': files['THIRD-PARTY-LICENSES'],
  }
  const entries = Object.entries(layout)
  const control = [
    'Package: zx',
    `Version: ${EPOCH}:${packageVersion(version)}`,
    `Architecture: ${ARCHITECTURES[target]}`,
    'Maintainer: The contributors to zx',
    `Installed-Size: ${entries.reduce((sum, [, content]) => sum + Math.ceil(Buffer.byteLength(content) / 1024), 0)}`,
    `Depends: ${DEPENDS.join(', ')}`,
    'Suggests: openssh-client',
    'Section: interpreters',
    'Priority: optional',
    ...(homepage ? [`Homepage: ${homepage}`] : []),
    `Description: ${SUMMARY}`,
    ...DESCRIPTION.map((line) => ` ${line}`),
  ]
  const sums = entries.map(([path, content]) => `${createHash('md5').update(content).digest('hex')}  ${path}\n`)
  const metadata = { 'DEBIAN/control': `${control.join('\n')}\n`, 'DEBIAN/md5sums': sums.join('') }
  // Ubuntu's default is zstd, which Debian's dpkg cannot read before Debian 12.
  withStagedFiles({ ...layout, ...metadata }, (_, run) =>
    run('dpkg-deb', '--root-owner-group', '-Zgzip', '-z6', '--build', 'root', file),
  )
}
