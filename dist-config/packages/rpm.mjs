import { copyFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { commonLayout, DESCRIPTION, foldersOf, NEEDS, packageVersion, SUMMARY, withStagedFiles } from './layout.mjs'

const ARCHITECTURES = { 'linux-x64': 'x86_64', 'linux-arm64': 'aarch64' }
/** By library and not by package, since the distributions name their packages differently. */
const REQUIRES = [
  `libc.so.6(GLIBC_${NEEDS.glibc})(64bit)`,
  `libstdc++.so.6(GLIBCXX_${NEEDS.GLIBCXX})(64bit)`,
  `libstdc++.so.6(CXXABI_${NEEDS.CXXABI})(64bit)`,
  'libgcc_s.so.1()(64bit)',
]
/** Every system has these. The package owns its other folders, or rpm would leave them behind. */
const SYSTEM_FOLDERS = ['usr', 'usr/lib', 'usr/share', 'usr/share/man', 'usr/share/man/man1']

const MACROS = {
  // rpmbuild would strip the executable, which damages the blob in it.
  __os_install_post: '%{nil}',
  debug_package: '%{nil}',
  // The build id is Node's, so its link would clash with any other program that is built on that Node.
  _build_id_links: 'none',
  _binary_payload: 'w6.gzdio',
  _buildhost: 'localhost',
  use_source_date_epoch_as_buildtime: 1,
  clamp_mtime_to_source_date_epoch: 1,
  source_date_epoch_from_changelog: 0,
  _rpmfilename: 'zx.rpm',
}

function fileLine(path) {
  const kind = { licenses: '%license ', man: '%doc ' }[path.split('/')[2]] ?? ''
  return `${kind}/${path}`
}

/** Writes an RPM package of an archive's `files` to `file`. */
export function writeRpm({ file, files, target, version, homepage }) {
  const layout = {
    ...commonLayout(files),
    'usr/share/zsh/site-functions/_zx': files['completions/_zx'],
    'usr/share/licenses/zx/LICENSE': files.LICENSE,
    'usr/share/licenses/zx/THIRD-PARTY-LICENSES': files['THIRD-PARTY-LICENSES'],
  }
  const paths = Object.keys(layout)
  const folders = foldersOf(paths).filter((folder) => !SYSTEM_FOLDERS.includes(folder))
  const spec = [
    'Name: zx',
    `Version: ${packageVersion(version)}`,
    'Release: 1',
    `Summary: ${SUMMARY}`,
    'License: MIT',
    ...(homepage ? [`URL: ${homepage.replaceAll('%', '%%')}`] : []),
    'AutoReqProv: no',
    ...REQUIRES.map((library) => `Requires: ${library}`),
    'Recommends: bash',
    '%description',
    ...DESCRIPTION,
    '%install',
    'cp -a "%{_topdir}/root/." "%{buildroot}"',
    '%files',
    '%defattr(-,root,root,-)',
    '/usr/bin/zx',
    ...folders.map((folder) => `%dir /${folder}`),
    ...paths.map(fileLine),
  ]
  withStagedFiles(layout, (scratch, run) => {
    writeFileSync(join(scratch, 'zx.spec'), `${spec.join('\n')}\n`)
    const macros = Object.entries({ ...MACROS, _topdir: scratch, _rpmdir: scratch, _tmppath: scratch })
    const defines = macros.flatMap(([name, value]) => ['--define', `${name} ${value}`])
    run('rpmbuild', '-bb', '--target', `${ARCHITECTURES[target]}-linux`, ...defines, 'zx.spec')
    copyFileSync(join(scratch, 'zx.rpm'), file)
  })
}
