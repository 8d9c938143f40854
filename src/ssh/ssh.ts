import { type $, createShell } from '../process/api/dollar.ts'
import type { Options } from '../process/api/options.ts'
import type { ProcessOutput } from '../process/output/process-output.ts'
import { startPending } from '../process/run/scheduler.ts'
import { DESTINATION } from '../process/settings/options.ts'
import { Scope } from '../process/settings/scope.ts'
import { warnOfStrayOptions } from '../process/settings/stray-options.ts'
import { BASH_PREFIX } from '../shell/dialect.ts'
import { quote } from '../shell/quote.ts'
import { Fail } from '../support/fail.ts'
import { SshClient } from './client.ts'
import { sshDestination } from './destination.ts'
import type { Lock, LockOptions } from './locking.ts'
import { ConnectionPool } from './pool.ts'
import { lockOnHost } from './remote-lock.ts'
import { get, type PutOptions, put } from './transfer/transfer.ts'

/** The options of `ssh()`. What is not given here comes from your ssh configuration. */
export interface SshOptions {
  /** The port of the host's ssh server. */
  port?: number | string
  /** Lets the host use your ssh agent. */
  forwardAgent?: boolean
  /** The shell on the host: by default `bash`, or `sh` if the host has no bash. */
  shell?: string
  /** Runs every command through sudo: as root, or as the user that it names. */
  sudo?: boolean | string
  /** OpenSSH options, each as `Name=value`, such as `'ConnectTimeout=5'`. */
  options?: string[]
}

/** What `ssh()` and its presets have besides the members of `$`. They obey `cwd`, `sudo` and a dry run. */
export interface RemoteMethods {
  /** Makes a preset, which has these methods too. */
  <O extends Partial<Options> & { sync?: false }>(options: O): RemoteShell
  /**
   * Copies a file or a folder to the host, with modes, times and links. A Buffer is the content of the file.
   * `destination` is the exact name of the copy, and a folder is merged into one that exists. Each file appears whole or
   * not at all.
   *
   * @example await ssh(host).put('dist', '/srv/app')
   */
  put(
    source: string | Uint8Array | ProcessOutput,
    destination: string | ProcessOutput,
    options?: PutOptions,
  ): Promise<void>
  /**
   * Copies a file or a folder from the host, as `put()` does to it. It writes nothing outside `destination`.
   *
   * @example await ssh(host).get('/var/log/app.log', 'app.log')
   */
  get(source: string | ProcessOutput, destination: string | ProcessOutput): Promise<void>
  /**
   * Takes the host's `flock` on a file, until the lock is disposed or the script has ended. If the lock is lost with its
   * connection, the script fails.
   *
   * @example await ssh(host).lock('/srv/app/deploy.lock', { wait: '5m' })
   */
  lock(path: string | ProcessOutput, options?: LockOptions): Promise<Lock>
  /**
   * Closes the shared connections, once their commands have ended. The end of the script does that too. A later command
   * opens a new connection.
   */
  exit(): void
}

/** A `$` whose commands run on another host. */
export type RemoteShell = RemoteMethods & $

function clientArguments({ port, forwardAgent, options = [] }: SshOptions): string[] {
  const isPort = /^\d+$/.test(`${port}`) && Number(port) > 0 && Number(port) < 65_536
  if (port !== undefined && !isPort) throw new Fail(`Invalid ssh port: "${port}". Give a number from 1 to 65535.`)
  if (!Array.isArray(options) || options.some((option) => !/^\w+[= ]/.test(option))) {
    throw new Fail(`Invalid ssh options: ${JSON.stringify(options)}. Give a list such as ['ConnectTimeout=5'].`)
  }
  return [
    ...(isPort ? ['-p', `${port}`] : []),
    ...(forwardAgent === undefined ? [] : [forwardAgent ? '-A' : '-a']),
    ...options.flatMap((option) => ['-o', option]),
  ]
}

/**
 * Makes a `$` whose commands run on another host, through the system's OpenSSH client and its configuration. `host` may
 * include a user, as for the `ssh` program. A failure to connect is exit code 255.
 *
 * A template after `.pipe` runs on this machine. To run that stage on the host, write ``.pipe(remote`sort`)``.
 *
 * @example
 * const remote = ssh(host)
 * echo(await remote({ cwd: '/usr' })`ls`)
 */
export function ssh(host: string, options: SshOptions = {}): RemoteShell {
  if (typeof host !== 'string' || !/^[^-\s]\S*$/.test(host) || host.includes('@-')) {
    throw new Fail(`Invalid ssh host: "${host}". A host cannot be empty, hold spaces or start with "-".`)
  }
  const advice = "Give a command's options in a second call, as in ssh(host)({ cwd })."
  warnOfStrayOptions('ssh()', options, ['port', 'forwardAgent', 'shell', 'sudo', 'options'], advice)
  const pool = new ConnectionPool(new SshClient(host, clientArguments(options)))
  // The shell, folder and environment that the script has set for this machine are not inherited.
  const scope = Scope.global.with({
    [DESTINATION]: { ...sshDestination(pool), host, fallsBackToSh: options.shell === undefined },
    shell: options.shell ?? 'bash',
    prefix: BASH_PREFIX,
    postfix: '',
    quote,
    cwd: undefined,
    env: process.env,
    preferLocal: false,
    sudo: options.sudo,
  })
  const exit = (): void => {
    startPending()
    pool.close()
  }
  return createShell(scope, { put, get, exit, lock: lockOnHost.bind(undefined, pool) }) as RemoteShell
}
