import { existsSync, mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { atClose } from '../ending/ending.ts'
import type { Program } from '../launch/destination.ts'
import { endsCommand } from '../launch/stop-request.ts'
import { catchSignals } from '../signals/signals.ts'
import { now } from '../support/clock.ts'
import type { SshClient } from './client.ts'
import { countLogin } from './logins.ts'
import type { RemoteRequest } from './remote-commands.ts'
import { type Stop, StopChannel } from './stop-channel.ts'

/** sshd allows ten sessions on a connection by default. One is kept free for stopping the others. */
export const COMMANDS_PER_CONNECTION = 9
/** How long the connection outlives a script that was killed. */
const IDLE_SECONDS = 60
/** A socket's path may have about 100 bytes, and ssh adds to it. */
const LONGEST_SOCKET_FOLDER = 50
/**
 * Without a shared connection, zx cannot see when a login has finished. It counts the login as in progress for this
 * long, or until the command ends.
 */
const UNSHARED_LOGIN_MILLISECONDS = 4000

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
    return !this.isRetired && this.#commands.size < COMMANDS_PER_CONNECTION && this.isOpen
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
  }

  program(line: string, { isShared }: { isShared: boolean }): Program {
    const sharing = [...this.#socketArgs, '-o', 'ControlMaster=auto', '-o', `ControlPersist=${IDLE_SECONDS}`]
    return this.#client.running(line, this.#folder && isShared ? sharing : [])
  }

  /** Sends a signal to a command on the host. Before the login is over, there is nothing to send it to. */
  stop(id: string, request: RemoteRequest): Stop | undefined {
    if (endsCommand(request)) this.#ending.add(id)
    if (this.isLoggingIn) return undefined
    return this.#stops.send(id, request, () => {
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

  #tellDaemon(order: 'stop' | 'exit'): void {
    if (this.isOpen) this.#client.ask([...this.#socketArgs, '-O', order])
  }
}
