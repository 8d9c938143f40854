// The .deb and the .rpm. They are installed only into a copy of the Debian root that the image tests use too.
import { existsSync, readFileSync } from 'node:fs'
import { expect, inject, test } from 'vitest'
import { writeDeb } from '../../dist-config/packages/deb.mjs'
import { NEEDS } from '../../dist-config/packages/layout.mjs'
import { writeRpm } from '../../dist-config/packages/rpm.mjs'
import { addonsFor } from '../../dist-config/steps/addons.mjs'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { pinnedRuntime } from '../../dist-config/steps/runtime.mjs'
import { RELEASE, VERSION } from '../support/release.js'
import { Sandbox } from '../support/sandbox.js'

const sandbox = (files) => new Sandbox(files, { ROOT: fromRoot(), RELEASE, NODE: process.execPath })
/** Runs a command in the folder `root`, after the `mounts`. */
const inRoot = (command, mounts = 'true') =>
  `unshare --mount sh -c 'mount --rbind /dev root/dev && mount --rbind /proc root/proc && ${mounts} &&
    exec env -i PATH=/usr/sbin:/usr/bin HOME=/tmp ZX_REGISTRY=http://127.0.0.1:1 /usr/sbin/chroot root "$@"' sh ${command}`

// Debian's root has no packages in rpm's database, so there is nothing for the dependencies to match.
const RPM = 'rpm --root "$PWD/root" --dbpath /tmp/rpm --nodeps'
const FORMATS = {
  deb: {
    install: `cp $RELEASE/zx-linux-x64.deb root/tmp && ${inRoot('apt-get install --yes /tmp/zx-linux-x64.deb')}`,
    verify: inRoot('dpkg --verify zx'),
    remove: inRoot('apt-get remove --yes zx'),
    own: ['doc/zx/copyright', 'doc/zx/THIRD-PARTY-LICENSES', 'zsh/vendor-completions/_zx'],
  },
  rpm: {
    install: `${RPM} --install $RELEASE/zx-linux-x64.rpm`,
    verify: `${RPM} --verify zx`,
    remove: `${RPM} --erase zx`,
    own: ['licenses/zx/LICENSE', 'licenses/zx/THIRD-PARTY-LICENSES', 'zsh/site-functions/_zx'],
  },
}

test.for(['deb', 'rpm'])('the .%s installs, runs, compiles, and leaves nothing when it is removed', async (format) => {
  const { install, verify, remove, own } = FORMATS[format]
  const box = sandbox({ 'root/tmp/a.ts': 'echo(await $`echo ${argv._[0] as string}`)' })
  const listing = "find root -path root/tmp -prune -o -path root/var -prune -o -printf '%p\\n' | sort"
  const before = await box.output(`tar xf ${inject('base')} -C root && ${listing}`)
  await box.output(install)
  expect(await box.output(verify)).toBe('')

  await box.output('tar xzf $RELEASE/zx-linux-x64.tar.gz && cmp root/usr/bin/zx zx-linux-x64/zx')
  const shared = ['bash-completion/completions/zx', 'fish/vendor_completions.d/zx.fish', 'zx/zx.cdx.json', ...own]
  expect(shared.filter((path) => !existsSync(box.path(`root/usr/share/${path}`)))).toEqual([])
  expect(await box.output('cd root/usr/bin && ls *zx*')).toBe('zx\n')
  expect(await box.output('man -M "$PWD/root/usr/share/man" zx')).toMatch(/^ZX\(1\).*--compile/s)

  const run = 'sh -ec "cd /tmp; zx --version; zx a.ts run; zx --compile a.ts >log; ./a compiled"'
  expect(await box.output(inRoot(run))).toBe(`${VERSION}\nrun\ncompiled\n`)
  // With no folder to unpack the addon into, zx loads the package's copy.
  const readOnly = 'for each in tmp var/tmp dev/shm; do mount -t tmpfs -o ro none root/$each; done'
  const loaded = `zx -e 'await $\`true\`; echo(fs.readFileSync("/proc/self/maps", "utf8"))'`
  expect(await box.output(inRoot(loaded, readOnly))).toContain('/usr/lib/zx/zx.node')

  await box.output(remove)
  expect(await box.output(listing)).toBe(before)
})

test('the packages for arm64 say so, and hold its executable', async () => {
  const line = `tar xzf $RELEASE/zx-linux-arm64.tar.gz && dpkg-deb -x $RELEASE/zx-linux-arm64.deb deb
    mkdir root && ${RPM} --ignorearch --install $RELEASE/zx-linux-arm64.rpm
    cmp deb/usr/bin/zx zx-linux-arm64/zx && cmp root/usr/bin/zx zx-linux-arm64/zx &&
    dpkg-deb -f $RELEASE/zx-linux-arm64.deb Architecture && rpm -qp --qf '%{ARCH}' $RELEASE/zx-linux-arm64.rpm`
  expect(await sandbox().output(line)).toBe('arm64\naarch64')
})

test('what the executables and their addons need is what the packages, install.sh and the manual say', async () => {
  const box = sandbox()
  for (const target of ['linux-x64', 'linux-arm64']) {
    const addons = addonsFor(target, pinnedRuntime(target).node)
    box.write({ [`zx-${target}/oxc.node`]: addons['oxc.node'] })
    await box.output(`tar xzf $RELEASE/zx-${target}.tar.gz`)
  }
  const newest = async (prefix) =>
    (await box.output(`readelf -V */zx */*.node | grep -oP 'Name: ${prefix}_\\K[\\d.]+' | sort -V | tail -n1`)).trim()
  expect({ glibc: await newest('GLIBC'), GLIBCXX: await newest('GLIBCXX'), CXXABI: await newest('CXXABI') }).toEqual(
    NEEDS,
  )

  // Each is spelled as rpm's own generator spells it.
  const generated = await box.output('chmod +x */*.node; ls */zx */*.node | /usr/lib/rpm/elfdeps --requires')
  const required = await box.output('rpm -qp --requires $RELEASE/zx-linux-x64.rpm | grep -v ^rpmlib')
  expect(generated.split('\n')).toEqual(expect.arrayContaining(required.trim().split('\n')))
  expect(required).toContain(`(GLIBC_${NEEDS.glibc})`)
  expect(await box.output('dpkg-deb -f $RELEASE/zx-linux-x64.deb Depends')).toContain(`libc6 (>= ${NEEDS.glibc})`)
  for (const file of ['dist-config/install.sh', 'docs/platforms.md'])
    expect(readFileSync(fromRoot(file), 'utf8')).toContain(`glibc ${NEEDS.glibc}`)
})

/** Writes NAME.deb and NAME.rpm, in which each file holds only its own name. */
function writeSmallPackages(name, fields) {
  const common = { files: new Proxy({}, { get: (_, file) => file }), target: 'linux-x64', version: VERSION, ...fields }
  writeDeb({ file: `${name}.deb`, ...common })
  writeRpm({ file: `${name}.rpm`, ...common })
}

test('both packages name the home page, as it is written', async () => {
  const [box, homepage] = [sandbox(), 'http://127.0.0.1:1/owner/%{name}']
  writeSmallPackages(box.path('a'), { homepage })
  expect(await box.output("dpkg-deb -f a.deb Homepage && rpm -qp --qf '%{URL}' a.rpm")).toBe(`${homepage}\n${homepage}`)
})

test("versions sort as npm's do, and above the zx that Debian has", async () => {
  const versions = ['1.0.0-alpha', '1.0.0-alpha.2', '1.0.0-alpha.10', '1.0.0-rc-1', '1.0.0', '1.0.1+build-1', '1.10.0']
  const box = sandbox()
  for (const [at, version] of versions.entries()) writeSmallPackages(box.path(`${at}`), { version })
  // rpm refuses to upgrade to a version that is not newer.
  await box.output(`set -e; mkdir root; last=8.8.5
    for each in ${[...versions.keys()].join(' ')}; do
      next=$(dpkg-deb -f $each.deb Version); dpkg --compare-versions $last lt $next; last=$next
      ${RPM} --upgrade $each.rpm
    done`)
  expect((await box.run(`${RPM} --upgrade 0.rpm`)).stderr).toContain('which is newer')
})

test.for([
  ['dpkg-deb', 'rpmbuild', 'apt-get install dpkg'],
  ['rpmbuild', 'dpkg-deb', 'apt-get install rpm'],
])('without %s, a release fails before it builds anything', async ([missing, other, cure]) => {
  const box = sandbox()
  const line = '$NODE "$ROOT/dist-config/release.mjs" --target win-x64 --target linux-arm64 --out out'
  expect(await box.failure(line, { PATH: box.only(other) })).toMatch(
    new RegExp(`^release failed: .* need ${missing}, .*${cure}\n$`),
  )
  expect(existsSync(box.path('out'))).toBe(false)
})
