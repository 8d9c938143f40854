import { spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout } from '../support/clock.ts'
import { Fail } from '../support/fail.ts'
import { findProgram } from '../system/find-program.ts'
import type { Program, ShellCommand } from '../system/launcher.ts'
import type { StopRequest } from '../system/stop-request.ts'
import { runLine, stopLine } from './remote-commands.ts'

/** sshd allows ten sessions on a connection by default. One is kept free for stopping the others. */
const SHARED_SESSIONS = 9
/** How long the connection outlives a script that was killed. */
const IDLE_SECONDS = 60
/** A socket's path may have about 100 bytes, and ssh adds to it. */
const LONGEST_SOCKET_FOLDER = 50

const open = new Set<SshConnection>()

function closeAll(): void {
  for (const connection of open) connection.close()
}

/** Runs commands on one host through OpenSSH's client, which shares one connection among them. */
export class SshConnection {
  readonly #host: string
  readonly #args: string[]
  readonly #canShare: boolean
  readonly #sharing = new Set<string>()
  readonly #unshared = new Set<string>()
  #folder?: string
  #connecting?: Promise<unknown>

  constructor(host: string, args: string[]) {
    this.#host = host
    this.#args = args
    this.#canShare = process.platform !== 'win32' && !args.some((arg) => /^Control(Path|Master)\b/i.test(arg))
  }

  /** The first command makes the connection. The others wait for it, or each would make its own. */
  takeTurn(id: string, ended: Promise<unknown>): Promise<unknown> | undefined {
    if (!this.#canShare) return undefined
    const group = this.#sharing.size < SHARED_SESSIONS ? this.#sharing : this.#unshared
    group.add(id)
    ended.then(() => group.delete(id))
    if (this.#isConnected) return undefined
    if (this.#connecting) return this.#connecting
    this.#connecting = this.#untilConnected(id)
    return undefined
  }

  program(command: ShellCommand): Program {
    const sharing = this.#canShare && !this.#unshared.has(command.id) ? this.#sharingArgs() : []
    return this.#client([...sharing, '-T'], runLine(command))
  }

  stopProgram(id: string, request: StopRequest): Program {
    const sharing = this.#canShare ? [...this.#socketArgs(), '-o', 'ControlMaster=no'] : []
    return this.#client([...sharing, '-T', '-o', 'BatchMode=yes', '-o', 'ConnectTimeout=2'], stopLine(id, request))
  }

  /** Closes the connection once its running commands have ended. A later command opens a new one. */
  close(): void {
    if (this.#isConnected) {
      const { file, args, ...place } = this.#client([...this.#socketArgs(), '-O', 'stop'])
      spawnSync(file, args, { ...place, stdio: 'ignore' })
    }
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true })
    this.#folder = undefined
    open.delete(this)
    if (open.size === 0) process.off('exit', closeAll)
  }

  get #isConnected(): boolean {
    return this.#folder !== undefined && existsSync(join(this.#folder, 'socket'))
  }

  async #untilConnected(id: string): Promise<void> {
    do await new Promise((resolve) => setTimeout(resolve, 5))
    while (!this.#isConnected && (this.#sharing.has(id) || this.#unshared.has(id)))
    this.#connecting = undefined
  }

  #socketArgs(): string[] {
    if (!this.#folder) {
      const parent = /^[\w/.-]+$/.test(tmpdir()) && tmpdir().length <= LONGEST_SOCKET_FOLDER ? tmpdir() : '/tmp'
      this.#folder = mkdtempSync(join(parent, 'zx-ssh-'))
      if (open.size === 0) process.on('exit', closeAll)
      open.add(this)
    }
    return ['-o', `ControlPath=${join(this.#folder, 'socket')}`]
  }

  #sharingArgs(): string[] {
    return [...this.#socketArgs(), '-o', 'ControlMaster=auto', '-o', `ControlPersist=${IDLE_SECONDS}`]
  }

  #client(args: string[], ...command: string[]): Program {
    const file = findProgram('ssh', process.env.PATH)
    if (!file) throw new Fail(`Cannot reach ${this.#host}: there is no ssh on PATH. Install OpenSSH's client.`)
    // ssh keeps the first value that it is given for an option, so the script's come first.
    return { file, args: [...this.#args, ...args, '--', this.#host, ...command], env: { ...process.env } }
  }
}
