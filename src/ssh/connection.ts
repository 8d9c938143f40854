import { execFile, type StdioOptions, spawnSync } from 'node:child_process'
import { closeSync, existsSync, mkdtempSync, openSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { atClose } from '../ending/ending.ts'
import type { Program } from '../launch/destination.ts'
import { endsCommand } from '../launch/stop-request.ts'
import { findSystemProgram } from '../os/find-program.ts'
import { quotePosix } from '../shell/quote.ts'
import { catchSignals } from '../signals/signals.ts'
import { now } from '../support/clock.ts'
import type { SshClient } from './client.ts'
import { countLogin } from './logins.ts'
import type { RemoteProcess, RemoteRequest } from './remote-commands.ts'
import { type Stop, StopChannel } from './stop-channel.ts'

/** How long the connection outlives a script that was killed. */
const IDLE_SECONDS = 60
/** A socket's path may have about 100 bytes, and ssh adds to it. */
const LONGEST_SOCKET_FOLDER = 50
/**
 * Without a shared connection, zx cannot see when a login has finished. It counts the login as in progress for this
 * long, or until the command ends.
 */
const UNSHARED_LOGIN_MILLISECONDS = 4000

const FEED_MILLISECONDS = 15_000
const LOGIN_TRIAL = ['ControlPath=none', 'BatchMode=yes', 'ConnectTimeout=5'].flatMap((option) => ['-o', option])

function hasTerminal(): boolean {
  try {
    closeSync(openSync('/dev/tty', 'r'))
    return true
  } catch {
    return false
  }
}

function makeSocketFolder(): string {
  const parent = /^[\w/.-]+$/.test(tmpdir()) && tmpdir().length <= LONGEST_SOCKET_FOLDER ? tmpdir() : '/tmp'
  return mkdtempSync(join(parent, 'zx-ssh-'))
}

/**
 * One connection to a host, which several commands share. The first command logs in, and leaves a daemon (OpenSSH's
 * control master) that keeps the connection open for the others. If the client cannot share connections, this class
 * only groups commands that each log in.
 */
export class SshConnection {
  /** A retired connection takes no more commands, and closes when its last command has ended. */
  isRetired = false
  readonly #client: SshClient
  readonly #folder: string | undefined
  readonly #stops: StopChannel
  readonly #commands = new Set<string>()
  /** Those of the commands that have been told to end. */
  readonly #ending = new Set<string>()
  /** Those for which the server had no session left. */
  readonly #refused = new Set<string>()
  #hasOpened = false
  /** Unset once the connection is closed. */
  #forget?: () => void

  constructor(client: SshClient) {
    this.#client = client
    this.#folder = client.canShare ? makeSocketFolder() : undefined
    this.#stops = new StopChannel(client, this.#folder ? [...this.#socketArgs, '-o', 'ControlMaster=no'] : [])
    catchSignals()
    this.#forget = atClose('connections', () => this.close())
  }

  get host(): string {
    return this.#client.host
  }

  /** Whether its daemon is running. The daemon ends when the host hangs up, and after a time without commands. */
  get isOpen(): boolean {
    return this.#folder !== undefined && existsSync(join(this.#folder, 'socket'))
  }

  get isLoggingIn(): boolean {
    this.checkLogin()
    return this.#client.canShare && !this.#hasOpened && !this.isIdle
  }

  get isIdle(): boolean {
    return this.#commands.size === 0
  }

  get hasRoom(): boolean {
    return !this.isRetired && this.#commands.size < this.#client.commandsPerConnection && this.isOpen
  }

  /** Records that the login has finished, if it has. The only sign is the socket, which goes when the daemon ends. */
  checkLogin(): void {
    this.#hasOpened ||= this.isOpen
  }

  add(id: string): void {
    const { canShare } = this.#client
    const until = now() + UNSHARED_LOGIN_MILLISECONDS
    if (!canShare) countLogin(this.#client, () => this.#commands.has(id) && now() < until)
    else if (!this.isOpen) countLogin(this.#client, () => this.isLoggingIn)
    this.#commands.add(id)
  }

  remove(id: string): void {
    this.#commands.delete(id)
    this.#ending.delete(id)
    this.#refused.delete(id)
  }

  /**
   * Whether a client can do without the terminal. It is then started outside the script's process group, since it would
   * end at Ctrl-C, and its command would die as soon as it printed.
   */
  get asksNothing(): boolean {
    return process.platform !== 'win32' && (this.isOpen || !hasTerminal())
  }

  get hidesProxyErrors(): boolean {
    return this.#folder !== undefined && this.#client.hasProxy
  }

  program(line: string, { isShared }: { isShared: boolean }): Program {
    const sharing = this.#sharingArgs({ isShared })
    const client = this.#client.running(line, sharing)
    const setsid = sharing.length > 0 && !this.asksNothing && findSystemProgram('setsid')
    if (!setsid) return client
    // The login stays on the terminal, and the command then leaves it.
    const login = this.#client.running('exit', ['-n', ...sharing])
    const script = `${[login.file, ...login.args].map(quotePosix).join(' ')} >/dev/null; [ $? != 255 ] || exit 255; exec "$@"`
    return { ...client, file: '/bin/sh', args: ['-c', script, 'zx', setsid, client.file, ...client.args] }
  }

  /** Runs a short line with this input, blocking the script. Returns whether it has succeeded. */
  feed(line: string, input: string, sharing: { isShared: boolean }): boolean {
    const { file, args, env } = this.#client.running(line, this.#sharingArgs(sharing))
    const stdio: StdioOptions = ['pipe', 'ignore', 'ignore']
    return spawnSync(file, args, { env, input, stdio, timeout: FEED_MILLISECONDS, windowsHide: true }).status === 0
  }

  /** Logs in again without sharing, where ssh shows what its proxy says, and resolves with that. */
  findLoginError(): Promise<string> {
    const { file, args, env } = this.#client.running('exit', LOGIN_TRIAL)
    return new Promise((resolve) => {
      const child = execFile(file, args, { env, timeout: FEED_MILLISECONDS }, (error, _, stderr) =>
        resolve(error ? stderr : ''),
      )
      child.stdin?.end()
    })
  }

  findLoginErrorSync(): string {
    const { file, args, env } = this.#client.running('exit', LOGIN_TRIAL)
    const { status, stderr } = spawnSync(file, args, { env, timeout: FEED_MILLISECONDS, encoding: 'utf8' })
    return status === 0 ? '' : stderr
  }

  /** Learns the server's limit from a command that it has refused a session, and that now logs in by itself. */
  noteRefusal(id: string, isLoggingIn: () => boolean): void {
    this.#refused.add(id)
    const accepted = this.#commands.size - this.#refused.size
    this.#client.commandsPerConnection = Math.max(1, Math.min(this.#client.commandsPerConnection, accepted - 1))
    countLogin(this.#client, () => this.#commands.has(id) && isLoggingIn())
  }

  /** Sends a signal to a command on the host. Before the login is over, there is nothing to send it to. */
  stop(target: RemoteProcess, request: RemoteRequest): Stop | undefined {
    if (endsCommand(request)) this.#ending.add(target.id)
    if (this.isLoggingIn) return undefined
    return this.#stops.send(target, request, () => {
      this.isRetired = this.#client.canShare
      // The host has not answered. The daemon would keep its commands' output open, so end it unless it is in use.
      if (!this.#isInUse) this.#tellDaemon('exit')
    })
  }

  /** Closes the connection. If commands are running that were not told to end, the daemon stays until they finish. */
  close(): void {
    if (!this.#forget) return
    this.#forget()
    this.#forget = undefined
    this.#stops.close()
    this.#tellDaemon(this.#isInUse ? 'stop' : 'exit')
    if (this.#folder) rmSync(this.#folder, { recursive: true, force: true })
  }

  get #isInUse(): boolean {
    return [...this.#commands].some((id) => !this.#ending.has(id))
  }

  get #socketArgs(): string[] {
    return this.#folder ? ['-o', `ControlPath=${join(this.#folder, 'socket')}`] : []
  }

  #sharingArgs({ isShared }: { isShared: boolean }): string[] {
    const sharing = [...this.#socketArgs, '-o', 'ControlMaster=auto', '-o', `ControlPersist=${IDLE_SECONDS}`]
    return this.#folder && isShared ? sharing : []
  }

  #tellDaemon(order: 'stop' | 'exit'): void {
    if (this.isOpen) this.#client.ask([...this.#socketArgs, '-O', order])
  }
}
