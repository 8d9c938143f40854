import { expect, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { ARCHIVE, RELEASE } from '../support/release.js'
import { Sandbox } from '../support/sandbox.js'

const sandbox = (files) => new Sandbox(files, { ROOT: fromRoot(), RELEASE, NODE: process.execPath })
const UNPACK = `tar xzf $RELEASE/${ARCHIVE} --strip-components=1`

test('SHA256SUMS lists every asset, rightly', async () => {
  const assetsOf = (target, ...extensions) => extensions.map((extension) => `zx-${target}.${extension}`)
  const names = [
    'install.sh',
    ...['darwin-arm64', 'darwin-x64'].flatMap((target) => assetsOf(target, 'cdx.json', 'tar.gz')),
    ...['linux-arm64', 'linux-x64'].flatMap((target) => assetsOf(target, 'cdx.json', 'deb', 'rpm', 'tar.gz')),
    ...assetsOf('win-x64', 'cdx.json', 'zip'),
  ]
  expect(await sandbox().output('cd $RELEASE && sha256sum -c SHA256SUMS')).toBe(
    names.map((name) => `${name}: OK\n`).join(''),
  )
})

test('an archive holds the executable, the manuals, the types, the SBOM and the licences', async () => {
  const names = [
    'LICENSE',
    'THIRD-PARTY-LICENSES',
    'completions/_zx',
    'completions/zx.bash',
    'completions/zx.fish',
    'man/zx.1',
    'zx',
    'zx.cdx.json',
    'zx.d.ts',
    'zx.node',
  ]
  const box = sandbox()
  expect(await box.output(`tar tzf $RELEASE/${ARCHIVE}`)).toBe(names.map((name) => `zx-linux-x64/${name}\n`).join(''))
  await box.output(UNPACK)
  for (const name of ['Node.js', 'chalk', '@npmcli/arborist', 'tar', 'graceful-fs', 'typescript', 'oxc-transform'])
    expect(box.read('THIRD-PARTY-LICENSES')).toMatch(new RegExp(`^=+\n${name} \\d`, 'm'))
})

test('the man page renders without warnings, and has every flag of --help', async () => {
  const box = sandbox()
  const { stdout, stderr } = await box.run(`${UNPACK} && MANWIDTH=200 man --warnings -l man/zx.1`)
  expect(stderr).toBe('')
  for (const flag of (await box.output('zx --help')).match(/--[a-z\d-]+/g)) expect(stdout).toContain(flag)
})

test('the completions work in bash, fish and zsh', async () => {
  const zsh = `zmodload zsh/zpty
    zpty z 'PS1="ready>" TERM=xterm zsh -f -i'
    zpty -r z out '*ready>*'
    zpty -w z 'fpath=($PWD/completions $fpath); autoload compinit; compinit -u -D; zx() { echo "got" "$@" . }'
    zpty -r z out '*ready>*'
    zpty -w z $'zx --allow-s\\ta --cache=cl\\t'
    zpty -r z out '*got --* .*'
    print -r -- $out
    zpty -d z`
  const bash =
    '. completions/zx.bash; for line in "zx --insta" "zx --cache = cl"; do COMP_WORDS=($line); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); _zx; echo "${COMPREPLY[*]}"; done'
  const box = sandbox({ 'try.zsh': zsh })
  expect(await box.output(`${UNPACK}; ${bash}`)).toBe('--install --install-only\nclean\n')
  expect(await box.output('fish -c "source completions/zx.fish; complete -C \'zx --offl\'"')).toBe(
    '--offline\ttake them from the cache alone\n',
  )
  expect(await box.output('zsh -f try.zsh')).toContain('got --allow-scripts=a --cache=clean .')
})

test('a second build, in another folder, time zone and umask, gives the same bytes', async () => {
  const copy =
    'git -C "$ROOT" ls-files -co --exclude-standard -z | (cd "$ROOT" && xargs -0 cp --parents -t "$OLDPWD") && cp -al "$ROOT/node_modules" . 2>&- || cp -an "$ROOT/node_modules" .'
  const build =
    'mkdir .build && ln -s "$ROOT/.build/runtimes" .build && umask 077 && TZ=Asia/Tokyo $NODE dist-config/release.mjs --target linux-x64 --target win-x64 --out again'
  const box = sandbox()
  await box.output(`git config --global safe.directory '*'; ${copy}; ${build}`)
  expect(await box.output('cd again; sha256sum zx-*')).toBe(
    await box.output('grep -E "zx-(linux|win)-x64[.]" $RELEASE/SHA256SUMS'),
  )
})
