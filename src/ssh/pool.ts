import { clearInterval, now, pause, setInterval } from '../support/clock.ts'
import type { SshClient } from './client.ts'
import { SshConnection } from './connection.ts'
import { mayLogIn } from './logins.ts'

const CHECK_MILLISECONDS = 10
/**
 * How long `enterAtOnce()` may block the script to wait for a login. The wait needs a limit because a blocked script
 * cannot tell a failed login from a slow one.
 */
const BLOCKING_MILLISECONDS = 2000

/** After a blocking wait has timed out, commands do not block again before this time. */
let mayBlockFrom = 0

interface Waiter {
  resolve(): void
  reject(error: unknown): void
}

/**
 * Spreads the commands for one host over shared connections. A command may wait for a login, but never for another
 * command to end. That could deadlock, as when both are stages of one pipeline.
 */
export class ConnectionPool {
  readonly #client: SshClient
  readonly #connections = new Set<SshConnection>()
  readonly #assigned = new Map<string, SshConnection>()
  readonly #queue = new Map<string, Waiter>()
  /** The commands that were in the queue when `close()` was called. The connections close after they have ended. */
  readonly #lastCommands = new Set<string>()
  #hasLoginFailed = false
  #timer?: NodeJS.Timeout

  constructor(client: SshClient) {
    this.#client = client
  }

  get host(): string {
    return this.#client.host
  }

  /** Finds a connection for a command. Returns a promise if the command has to wait for one. */
  enter(id: string): Promise<void> | undefined {
    const isAssigned = this.#queue.size === 0 && this.#tryToAssign(id)
    const turn = isAssigned
      ? undefined
      : new Promise<void>((resolve, reject) => this.#queue.set(id, { resolve, reject }))
    this.#timer ??= setInterval(() => this.#advance(), CHECK_MILLISECONDS)
    return turn
  }

  /**
   * Finds a connection for a command that cannot wait in the queue, such as a sync command. It blocks briefly for a
   * login in progress, and then opens a new connection regardless of the limit on logins.
   */
  enterAtOnce(id: string): void {
    if (this.#assigned.has(id)) return
    this.#queue.delete(id)
    const deadline = now() < mayBlockFrom ? 0 : now() + BLOCKING_MILLISECONDS
    while (!this.#tryToAssign(id)) {
      if (now() > deadline) {
        mayBlockFrom = now() + BLOCKING_MILLISECONDS
        this.#assign(id, this.#findRoom() ?? this.#connect())
        return
      }
      pause(CHECK_MILLISECONDS)
    }
  }

  connectionOf(id: string): SshConnection {
    return this.#assigned.get(id) as SshConnection
  }

  /** Call this when a command has ended, even if it never started. */
  leave(id: string): void {
    const connection = this.#assigned.get(id)
    if (connection) this.#hasLoginFailed = connection.isLoggingIn
    connection?.remove(id)
    this.#assigned.delete(id)
    this.#queue.delete(id)
    if (this.#lastCommands.delete(id) && this.#lastCommands.size === 0) this.close()
    this.#advance()
  }

  /** Closes the connections once the commands so far have ended. A later command opens a new one. */
  close(): void {
    for (const id of this.#queue.keys()) this.#lastCommands.add(id)
    if (this.#lastCommands.size === 0) this.retire()
  }

  /** Gives no further command to the connections so far. */
  retire(): void {
    for (const connection of this.#connections) connection.isRetired = true
    this.#closeUnused()
  }

  #advance(): void {
    this.#closeUnused()
    for (const [id, { resolve, reject }] of this.#queue) {
      try {
        if (!this.#tryToAssign(id)) break
        resolve()
      } catch (error) {
        reject(error)
      }
      this.#queue.delete(id)
    }
    if (this.#countLogins() > 0 || this.#queue.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
  }

  #tryToAssign(id: string): boolean {
    const mayConnect = (): boolean => this.#needsLogin() && mayLogIn(this.#client)
    if (!this.#client.canShare && !mayConnect()) return false
    const connection = this.#findRoom() ?? (mayConnect() ? this.#connect() : undefined)
    if (connection) this.#assign(id, connection)
    return connection !== undefined
  }

  /** Whether the logins in progress are too few for the queue. */
  #needsLogin(): boolean {
    const logins = this.#countLogins()
    // After a failed login the next will probably fail too, so commands do not wait for each other's logins.
    if (logins === 0 || this.#hasLoginFailed) return true
    // No other login starts during the first one, because ssh may be asking the user whether to trust the host.
    const isTrusted = [...this.#connections].some((connection) => connection.isOpen)
    return isTrusted && this.#queue.size > logins * (this.#client.commandsPerConnection - 1)
  }

  #countLogins(): number {
    return [...this.#connections].filter((connection) => !connection.isRetired && connection.isLoggingIn).length
  }

  #findRoom(): SshConnection | undefined {
    return [...this.#connections].find((each) => (this.#client.canShare ? each.hasRoom : !each.isRetired))
  }

  #connect(): SshConnection {
    const connection = new SshConnection(this.#client)
    this.#connections.add(connection)
    return connection
  }

  #assign(id: string, connection: SshConnection): void {
    connection.add(id)
    this.#assigned.set(id, connection)
  }

  #closeUnused(): void {
    for (const connection of this.#connections) {
      if (!connection.isIdle || (connection.isOpen && !connection.isRetired)) continue
      connection.close()
      this.#connections.delete(connection)
    }
  }
}
