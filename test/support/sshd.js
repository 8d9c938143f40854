import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { expect, vi } from 'vitest'
import { skipThisTestWithout } from './needs.js'
import { Sandbox } from './sandbox.js'

const SSHD = '/usr/sbin/sshd'
/** What a test of `ssh()` needs. */
export const SSH_PROGRAMS = ['sshd', 'ssh', 'ssh-keygen']

export async function freePort() {
  const server = createServer()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const { port } = server.address()
  await once(server.close(), 'close')
  return port
}

/**
 * A real sshd on loopback, with OpenSSH's default limits, that lets the current user in with a new key. The result's
 * `options` are for `ssh()`. `loginShell` is a command that gets each command line as a login shell would.
 */
export async function startSshd({ loginShell, limits = [] } = {}) {
  skipThisTestWithout(...SSH_PROGRAMS)
  const keys = new Sandbox()
  for (const name of ['host', 'user'])
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', keys.path(name)])
  if (process.getuid() === 0) mkdirSync('/run/sshd', { recursive: true })
  const port = await freePort()
  const settings = [
    `ListenAddress=127.0.0.1:${port}`,
    `HostKey=${keys.path('host')}`,
    `AuthorizedKeysFile=${keys.path('user.pub')}`,
    `SetEnv=HOME=${keys.env.HOME} TMPDIR=${keys.env.TMPDIR}`,
    ...['StrictModes=no', 'PidFile=none', 'PasswordAuthentication=no', ...limits],
    ...(loginShell ? [`ForceCommand=exec ${loginShell} -c "$SSH_ORIGINAL_COMMAND"`] : []),
  ]
  const child = spawn(SSHD, ['-D', '-e', '-f', '/dev/null', ...settings.flatMap((setting) => ['-o', setting])])
  const server = {
    log: '',
    folder: keys.env.TMPDIR,
    home: keys.env.HOME,
    stop: () => child.kill(),
    options: { port, options: clientOptions(keys) },
  }
  child.stderr.on('data', (text) => {
    server.log += text
  })
  await vi.waitFor(() => expect(server.log).toContain('Server listening'), { timeout: 20_000 })
  return server
}

/** A real Dropbear on loopback. It reads keys only from the account's home, so it gets a passwd file of its own. */
export async function startDropbear() {
  skipThisTestWithout('dropbear', 'dropbearkey', 'namespaces', 'root', 'ssh', 'ssh-keygen')
  const keys = new Sandbox()
  const { HOME } = keys.env
  await keys.output(`ssh-keygen -qN '' -t ed25519 -f user; dropbearkey -t ed25519 -f host >/dev/null 2>&1
    mkdir -m 700 ~/.ssh; cp user.pub ~/.ssh/authorized_keys; echo "root:x:0:0::$HOME:/bin/sh" >passwd`)
  const port = await freePort()
  const line = `mount --bind passwd /etc/passwd && exec /usr/sbin/dropbear -FEs -r "$PWD/host" -p 127.0.0.1:${port} -P "$PWD/pid"`
  const child = spawn('unshare', ['-m', 'sh', '-c', line], { cwd: keys.cwd })
  let log = ''
  child.stderr.on('data', (text) => {
    log += text
  })
  await vi.waitFor(() => expect(log).toContain('Not backgrounding'), { timeout: 20_000 })
  return { home: HOME, stop: () => child.kill(), options: { port, options: clientOptions(keys) } }
}

const clientOptions = (keys) => [
  `IdentityFile=${keys.path('user')}`,
  'IdentitiesOnly=yes',
  'StrictHostKeyChecking=no',
  'UserKnownHostsFile=/dev/null',
  'LogLevel=ERROR',
  'BatchMode=yes',
]

/** Forwards a loopback port to `target`. `freeze()` silences the connections so far, and `freezeAll()` later ones too. */
export async function startProxy(target) {
  const sockets = []
  let isFrozen = false
  const proxy = createServer((client) => {
    const pair = isFrozen ? [client] : [client, connect(target, '127.0.0.1')]
    for (const socket of pair) sockets.push(socket.on('error', () => {}))
    if (!isFrozen) client.pipe(pair[1]).pipe(client)
  })
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  const freeze = () => {
    for (const socket of sockets) socket.unpipe().pause()
  }
  return {
    port: proxy.address().port,
    /** Ends the connections so far, and takes new ones. */
    drop() {
      for (const socket of sockets.splice(0)) socket.destroy()
    },
    freeze,
    freezeAll() {
      isFrozen = true
      freeze()
    },
    stop() {
      proxy.close()
      for (const socket of sockets) socket.destroy()
    },
  }
}
