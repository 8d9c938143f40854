import { type $, createShell } from '../process/api/dollar.ts'
import { startPending } from '../process/run/scheduler.ts'
import { LAUNCHER } from '../process/settings/options.ts'
import { Scope } from '../process/settings/scope.ts'
import { BASH_PREFIX } from '../shell/dialect.ts'
import { quote } from '../shell/quote.ts'
import { Fail } from '../support/fail.ts'
import { SshClient } from './client.ts'
import { sshLauncher } from './launcher.ts'
import { ConnectionPool } from './pool.ts'

export interface SshOptions {
  port?: number | string
  /** Lets the host use your ssh agent. */
  forwardAgent?: boolean
  /** The shell on the host: by default `bash`, or `sh` if the host has no bash. */
  shell?: string
  /** OpenSSH options, each as `Name=value`. */
  options?: string[]
}

/** A `$` whose commands run on another host. */
export type RemoteShell = $ & {
  /** Closes the shared connections, once their commands have ended. */
  exit(): void
}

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
 * A `$` for another host, through the system's OpenSSH client.
 *
 * @example await ssh('deploy@web1')`systemctl restart ${service}`
 */
export function ssh(host: string, options: SshOptions = {}): RemoteShell {
  if (typeof host !== 'string' || !/^[^-\s]\S*$/.test(host) || host.includes('@-')) {
    throw new Fail(`Invalid ssh host: "${host}". A host cannot be empty, hold spaces or start with "-".`)
  }
  const pool = new ConnectionPool(new SshClient(host, clientArguments(options)))
  // What describes this machine's shell and folders does not carry over.
  const scope = Scope.global.with({
    [LAUNCHER]: { ...sshLauncher(pool), fallsBackToSh: options.shell === undefined },
    shell: options.shell ?? 'bash',
    prefix: BASH_PREFIX,
    postfix: '',
    quote,
    cwd: undefined,
    env: process.env,
    preferLocal: false,
  })
  scope.set('exit', () => {
    startPending()
    pool.close()
  })
  return createShell(scope) as RemoteShell
}
