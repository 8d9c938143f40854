// One command on a host, as far as it is the same for a sync command and for any other.
import type { Exit, LaunchOptions, Program, ShellCommand, StreamName } from '../launch/destination.ts'
import { stdioEntries } from '../os/descriptors.ts'
import { now } from '../support/clock.ts'
import { Fail } from '../support/fail.ts'
import { visible } from '../terminal/visible.ts'
import { print } from '../terminal/writer.ts'
import type { SshConnection } from './connection.ts'
import { Preamble } from './preamble.ts'
import { linesFor, type RemoteProcess, sudoUser } from './remote-commands.ts'

const STREAMS = ['stdout', 'stderr'] as const
/** Dropbear hangs up on a line of more than 9000 bytes. */
const LONGEST_LINE = 8000
/** A login that takes this long may be waiting for the user, as for a link that it has printed. */
const SLOW_LOGIN_MILLISECONDS = 2000
const REFUSED_SESSION = /Session open refused by peer/
const CLIENT_WARNING = /^(Warning: |@@@|\*\* WARNING)/m
/** ssh's exit code for a command that it could not run. */
const NOT_RUN = 255

export class Session implements RemoteProcess {
  readonly id: string
  readonly user?: string
  pid?: number
  readonly connection: SshConnection
  /** For each stream that passes through zx. */
  readonly preambles = new Map<StreamName, Preamble>()
  readonly #command: ShellCommand
  readonly #options: LaunchOptions
  readonly #logsIn: boolean
  readonly #startedAt = now()
  #shownLength = 0
  #wasRefused = false

  constructor(connection: SshConnection, command: ShellCommand, options: LaunchOptions) {
    if (options.tty) throw new Fail('The option `tty` is for commands on this machine, and not for those of ssh().')
    this.id = command.id
    this.user = sudoUser(command.sudo)
    this.connection = connection
    this.#command = command
    this.#options = options
    this.#logsIn = !connection.isOpen
    const [, ...outputs] = stdioEntries(options.stdio)
    for (const [at, name] of STREAMS.entries())
      if ((outputs[at] ?? 'pipe') === 'pipe')
        this.preambles.set(name, new Preamble(this.id, (pid) => this.#heard(name, pid)))
  }

  program({ isShared }: { isShared: boolean }): Program {
    const lines = linesFor(this.#command, [...this.preambles.keys()])
    const stored = Buffer.byteLength(lines.whole) > LONGEST_LINE ? lines.stored() : undefined
    // A host with no folder to write to can still take a long line, unless it runs Dropbear.
    const isStored = stored && this.connection.feed(stored.store, stored.script, { isShared })
    return this.connection.program(isStored ? stored.run : lines.whole, { isShared })
  }

  /** What the local client is started with. */
  adapt<Options extends LaunchOptions>(options: Options): Options & { sparesDaemons: true } {
    const onOutput = (name: StreamName, chunk: Buffer): void => {
      const own = this.preambles.get(name)?.take(chunk) ?? chunk
      if (own.length > 0) options.onOutput(name, own)
    }
    const detached = options.detached || this.connection.asksNothing
    // The first client leaves a daemon behind, which holds the connection for all the others.
    return { ...options, onOutput, detached, sparesDaemons: true }
  }

  /** Call it now and then while the command runs. */
  showSlowLogin(): void {
    if (this.#logsIn && this.pid === undefined && now() - this.#startedAt > SLOW_LOGIN_MILLISECONDS) this.#show()
  }

  /** Whether the login has failed in a way of which ssh has not said the cause. It hides a proxy's errors. */
  hidesCause({ code }: Exit): boolean {
    return code === NOT_RUN && this.#logsIn && this.pid === undefined && this.connection.hidesProxyErrors
  }

  /** Call it when the client has ended. `cause` is more for its stderr. */
  finish(exit: Exit, cause = ''): Exit {
    for (const [name, preamble] of this.preambles) {
      const rest = Buffer.concat([preamble.release(), Buffer.from(name === 'stderr' ? cause : '')])
      if (rest.length > 0) this.#options.onOutput(name, rest)
    }
    const said = this.preambles.get('stderr')?.text ?? ''
    if (!this.user || this.pid !== undefined || !exit.code || !/\bsudo\b/.test(said)) return exit
    // sudo's own code is 1, which a script would take for the answer of its command.
    const problem = /password/i.test(said)
      ? `sudo on ${this.connection.host} needs a password, and zx never waits for one. Allow it with NOPASSWD in sudoers.`
      : `sudo on ${this.connection.host} did not run the command: ${visible(said.trim().split('\n').at(-1) ?? '')}`
    return { ...exit, code: NOT_RUN, error: new Fail(problem) }
  }

  #heard(name: StreamName, pid: number | undefined): void {
    this.pid ??= pid
    const text = name === 'stderr' ? (this.preambles.get(name)?.text ?? '') : ''
    if (!this.#wasRefused && REFUSED_SESSION.test(text)) {
      // The client now logs in by itself.
      this.#wasRefused = true
      this.connection.noteRefusal(this.id, () => this.pid === undefined)
    }
    if (pid !== undefined && this.#logsIn && CLIENT_WARNING.test(text) && !this.#command.isQuiet) this.#show()
  }

  #show(): void {
    const text = this.preambles.get('stderr')?.text ?? ''
    if (text.length > this.#shownLength)
      print(process.stderr, visible(text.slice(this.#shownLength).replaceAll('\r', '')))
    this.#shownLength = text.length
  }
}
