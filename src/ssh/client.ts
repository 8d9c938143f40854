import { spawnSync } from 'node:child_process'
import type { Program } from '../launch/destination.ts'
import { withWholeArguments } from '../launch/windows/msys.ts'
import { findProgram } from '../os/find-program.ts'
import { Fail } from '../support/fail.ts'

/**
 * Overrides for options that a user's ssh configuration may set for interactive logins. Those would keep a command from
 * running, or from getting its input.
 */
const OVERRIDES = {
  remotecommand: 'none',
  sessiontype: 'default',
  stdinnull: 'no',
  forkafterauthentication: 'no',
}
/** A `Match exec` in the configuration runs a program, which may hang. */
const CONFIGURATION_MILLISECONDS = 5000

/** The configuration for each list of arguments, since a script may call `ssh()` for every command. */
const configurations = new Map<string, Map<string, string>>()

/** Builds the command lines of OpenSSH's client for one host. */
export class SshClient {
  readonly host: string
  /** Whether zx shares connections. Not on Windows, whose client cannot, nor if the script sets up sharing itself. */
  readonly canShare: boolean
  /** sshd allows ten sessions on a connection by default. One is kept free for stopping the others. */
  commandsPerConnection = 9
  readonly #args: string[]

  constructor(host: string, args: string[]) {
    this.host = host
    this.#args = args
    this.canShare = process.platform !== 'win32' && !args.some((arg) => /^Control(Path|Master)\b/i.test(arg))
  }

  /** Names the server that a login reaches first, which is the jump host if there is one. */
  get firstServer(): string {
    const settings = this.#configuration()
    const proxy = settings.get('proxyjump')?.split(',')[0] ?? settings.get('proxycommand')
    return proxy ?? `${settings.get('hostname') ?? this.host}:${settings.get('port')}`
  }

  get hasProxy(): boolean {
    return ['proxyjump', 'proxycommand'].some((name) => this.#configuration().has(name))
  }

  /** The ssh command that runs `line` on the host. */
  running(line: string, args: string[]): Program {
    // An older client refuses options that it does not know, so only those that `ssh -G` has listed are overridden.
    const overrides = Object.entries(OVERRIDES).filter(([name]) => this.#configuration().has(name))
    return this.#program([...args, ...overrides.flatMap(([name, value]) => ['-o', `${name}=${value}`]), '-T'], line)
  }

  /** Runs the client for something that needs no answer from the host, and returns its stdout. */
  ask(args: string[]): string {
    const { file, args: all, env } = this.#program(args)
    const timeout = CONFIGURATION_MILLISECONDS
    return spawnSync(file, all, { env, timeout, stdio: ['ignore', 'pipe', 'ignore'], encoding: 'utf8' }).stdout ?? ''
  }

  /** The settings that the client will use, by their names in lower case. */
  #configuration(): Map<string, string> {
    const key = JSON.stringify([this.host, this.#args])
    let settings = configurations.get(key)
    if (!settings) {
      const lines = [...this.ask(['-G']).matchAll(/^(\w+) (.*)$/gm)]
      settings = new Map(lines.map(([, name = '', value = '']) => [name, value]))
      configurations.set(key, settings)
    }
    return settings
  }

  #program(args: string[], ...line: string[]): Program {
    const file = findProgram('ssh', process.env.PATH)
    if (!file) throw new Fail(`Cannot reach ${this.host}: there is no ssh on PATH. Install OpenSSH's client.`)
    // ssh keeps the first value that it is given for an option, so the script's come first.
    return withWholeArguments({
      file,
      args: [...this.#args, ...args, '--', this.host, ...line],
      env: { ...process.env },
    })
  }
}
