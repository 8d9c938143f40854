// examples/deploy.mjs on three hosts, with a fault at each stage.
import { existsSync, readdirSync, readlinkSync } from 'node:fs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { fromRoot } from '../../dist-config/steps/paths.mjs'
import { needs } from '../support/needs.js'
import { Sandbox, TOOLS } from '../support/sandbox.js'
import { slowAfter } from '../support/slow.js'
import { SSH_PROGRAMS, startProxy, startSshd } from '../support/sshd.js'

const HOSTS = ['web1', 'web2', 'web3']
const SCRIPT = fromRoot('examples/deploy.mjs')
/** On web2, the stage that `~/fault` names says that it has been reached, and then fails or hangs, once. */
const stage = (name, rest = '') => `#!/bin/sh
if [ "$(cat ~/fault 2>/dev/null)" = ${name} ]; then
  [ -e ~/hangs ] || { [ ${name} = check ] || rm ~/fault; exit 1; }
  rm ~/fault; touch ~/reached; exec sleep 30
fi
${rest}`

async function fleet() {
  const sandbox = new Sandbox({
    'site/restart': stage('restart'),
    'site/check': stage('check'),
    'tools/tar': stage('upload', `exec ${TOOLS}/tar "$@"`),
  })
  const servers = await Promise.all(
    HOSTS.map(() => startSshd({ loginShell: `env PATH=${sandbox.path('tools')}:/usr/bin:/bin sh` })),
  )
  const proxies = await Promise.all(servers.map(({ options }) => startProxy(options.port)))
  for (const each of [...servers, ...proxies]) onTestFinished(each.stop)
  const config = HOSTS.map((host, at) =>
    [`Host ${host}`, 'HostName 127.0.0.1', `Port ${proxies[at].port}`, ...servers[at].options.options].join('\n'),
  )
  sandbox.write({
    config: config.join('\n'),
    'bin/ssh': `#!/bin/sh\nexec ${TOOLS}/ssh -F ${sandbox.path('config')} "$@"`,
  })
  await sandbox.output('chmod +x bin/* site/* tools/*')
  sandbox.env.PATH = `${sandbox.path('bin')}:${TOOLS}`
  const deploy = (...flags) => sandbox.start('zx', [SCRIPT, 'site', ...HOSTS, '--to=~/my app', ...flags])
  const live = () =>
    servers.map(({ home }) => existsSync(`${home}/my app/current`) && readlinkSync(`${home}/my app/current`))
  return { sandbox, servers, proxies, deploy, live }
}

describe('the rolling deploy', needs(...SSH_PROGRAMS), () => {
  test('has a dry run, and goes live on every host', async () => {
    const { servers, deploy, live } = await fleet()
    const dry = await deploy('--dry-run').done
    expect([dry.code, dry.stderr.match(/\$ (lock|put|ln) /g).length, readdirSync(servers[0].home)]).toEqual([0, 9, []])
    expect((await deploy().done).code).toBe(0)
    expect(live()).toEqual(Array(3).fill(expect.stringMatching(/^releases\/2/)))
  })

  const faults = ['restart', 'upload', 'check'].flatMap((at) =>
    ['Ctrl-C', 'a failure', 'a dropped connection'].map((fault) => [fault, at]),
  )
  slowAfter(1, faults)('leaves the old release everywhere after %s at the stage %s', async ([fault, at]) => {
    const { sandbox, servers, proxies, deploy, live } = await fleet()
    expect((await deploy().done).code).toBe(0)
    const [old, { home }] = [live(), servers[1]]
    await sandbox.output(`echo ${at} >${home}/fault; ${fault === 'a failure' ? '' : `touch ${home}/hangs`}`)
    const { child, done } = deploy()
    if (fault !== 'a failure') await expect.poll(() => existsSync(`${home}/reached`), { timeout: 60_000 }).toBe(true)
    if (fault === 'Ctrl-C') process.kill(-child.pid, 'SIGINT')
    if (fault === 'a dropped connection') proxies[1].drop()
    const { code, stderr } = await done
    expect([code, live()], stderr).toEqual([fault === 'Ctrl-C' ? 'SIGINT' : 1, old])
    expect(
      await sandbox.output(
        `rm -f ${home}/fault; zx '${SCRIPT}' site ${HOSTS.join(' ')} --to='~/my app' 2>/dev/null; echo $?`,
      ),
    ).toBe('0\n')
  })
})

test("the example's own tests pass", async () => {
  expect(await new Sandbox().output(`zx '${fromRoot('examples/deploy.test.mjs')}'`)).toMatch(/pass 2\n.*fail 0/)
})
