// The Windows build under Wine, with the real Git Bash. Wine's PowerShell is a stub, so only real runners test that.
import { existsSync, readFileSync } from 'node:fs'
import { beforeAll, expect, test } from 'vitest'
import { serveRegistry } from '../support/registry.js'
import { VERSION } from '../support/release.js'
import { scriptOf } from '../support/sandbox.js'
import { startSshd } from '../support/sshd.js'
import { makeWindows } from '../support/wine.js'

/** As in a `shell: bash` step of a workflow. Git's bash starts no program under Wine without MSYSTEM. */
const IN_GIT_BASH = "MSYSTEM=MINGW64 WINEPATH='Z:\\Git\\usr\\bin'"
/** As with Git's bin folder on PATH, whose bash.exe is a Windows program that starts the real one. */
const BESIDE_GIT = "WINEPATH='Z:\\Git\\bin;Z:\\Git\\usr\\bin'"

let windows
beforeAll(async () => {
  windows = await makeWindows()
})

test('the smoke test passes', async () => {
  const { code, stdout, stderr } = await windows.run(`${BESIDE_GIT} wine zx.exe smoke/run.mjs --without=powershell`)
  expect(code, stdout + stderr).toBe(0)
  expect(stdout).toContain(`zx ${VERSION} on win32-x64, with bash.exe`)
  expect(stdout).toContain("✔ WSL's bash is not chosen")
})

// Behind the bash.exe of Git's bin folder, the stages end with it under Wine, so only this shows that zx finds them.
test('the stages of a pipeline are stopped when zx has started the real bash itself', async () => {
  const { code, stdout, stderr } = await windows.run(
    `${IN_GIT_BASH} wine zx.exe smoke/stopping.mjs --without=powershell`,
  )
  expect(code, stdout + stderr).toBe(0)
  expect(stdout).toContain('✔ kill() with SIGTERM ends every stage')
})

test("values reach a host whole through Git's ssh, and a timeout stops the command there", async ({
  onTestFinished,
}) => {
  const sshd = await startSshd()
  onTestFinished(sshd.stop)
  const [identity, ...others] = sshd.options.options
  const options = { ...sshd.options, options: ['IdentityFile=key', 'User=root', ...others] }
  const values = ['C:\\temp\\new\\\\', "\\'; echo ran #", 'long '.repeat(4000)]
  const body = async (options, values, folder) => {
    const remote = ssh('127.0.0.1', options)
    const stopped = await remote({ timeout: '15s', nothrow: true })`echo $$ >${folder}/pid; sleep 600`
    return [await remote`printf '%s\n' ${values}`.lines(), /timed out/.test(stopped.message)]
  }
  windows.sandbox.write({
    'work/key': readFileSync(identity.split('=')[1]),
    'work/ssh.mjs': scriptOf(body, [options, values, sshd.folder]),
  })
  const { stdout, stderr } = await windows.run(`${IN_GIT_BASH} wine zx.exe ssh.mjs`)
  expect(stdout, stderr).toBe(`${JSON.stringify([values, true])}\n`)
  await expect.poll(() => existsSync(`/proc/${Number(readFileSync(`${sshd.folder}/pid`))}`)).toBe(false)
})

test('a program that Linux has compiled with --base runs, with its packages', async ({ onTestFinished }) => {
  const registry = await serveRegistry(onTestFinished)
  const files = {
    'a.mjs': "import via from 'needs-greet'\nimport './lib/b.ts'\necho(via, await $`echo ${argv._}`)",
    'lib/b.ts': 'echo(1 as number)',
  }
  const work = windows.sandbox.path('work')
  await registry.sandbox(files).output(`zx --compile --base=${work}/zx.exe a.mjs && cp a.exe ${work}`)
  const { stdout, stderr } = await windows.run(`${IN_GIT_BASH} wine a.exe 'a b'`)
  expect(stdout, stderr).toBe('1\nvia greet 1.1.0 a b\n')
})

test('zx.exe can be signed, and so can a program compiled from it before or after, and all then run', async () => {
  const { sandbox } = windows
  sandbox.write({ 'work/c.mjs': 'echo("compiled")' })
  const output = await sandbox.output(`set -e; cd work; zx --compile --base=zx.exe c.mjs
    openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext extendedKeyUsage=codeSigning -keyout key.pem -out cert.pem
    for name in zx c later; do
      [ $name != later ] || zx --compile --base=signed-zx.exe --outfile=later.exe c.mjs
      osslsigncode sign -certs cert.pem -key key.pem -in $name.exe -out signed-$name.exe 2>&1
      osslsigncode verify -CAfile cert.pem -in signed-$name.exe
    done`)
  // It signs a file whose header points to a lost signature too, but warns.
  expect(output).not.toMatch(/warning/i)
  expect(output.match(/^Signature verification: .*/gm)).toEqual(Array(3).fill('Signature verification: ok'))
  const { stdout, stderr } = await windows.run(
    'wine signed-zx.exe --version && wine signed-c.exe && wine signed-later.exe',
  )
  expect(stdout, stderr).toBe(`${VERSION}\ncompiled\ncompiled\n`)
})

test('a program that Windows has compiled with --base runs on Linux, and so does a script that it carries', async () => {
  const { sandbox } = windows
  sandbox.write({
    'work/b.mjs': 'echo(await $`${__dirname}/tools/hello`)',
    'work/tools/hello': '#!/bin/sh\necho hello',
  })
  await sandbox.output('tar xzf $RELEASE/zx-linux-x64.tar.gz -C work')
  const { code, stderr } = await windows.run('wine zx.exe --compile --base=zx-linux-x64/zx --include=tools b.mjs')
  expect(code, stderr).toBe(0)
  expect(await sandbox.output('chmod +x work/b && work/b')).toBe('hello\n')
})
