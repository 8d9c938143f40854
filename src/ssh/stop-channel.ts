// Sends signals to commands on a host. All the requests for one connection go through one ssh session, since only one
// session is sure to be free. This also works without the event loop, which is blocked during a sync command and while
// the script is dying of a signal.

import { type ChildProcess, spawn } from 'node:child_process'
import { closeSync, fstatSync, openSync, readSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { GRACE_MILLISECONDS } from '../ending/wait.ts'
import { endsCommand } from '../launch/stop-request.ts'
import { clearInterval, now, pause, setInterval } from '../support/clock.ts'
import { randomName } from '../support/random-name.ts'
import type { SshClient } from './client.ts'
import type { RemoteProcess, RemoteRequest } from './remote-commands.ts'
import { STOP_LISTENER, stopRequestLine } from './remote-commands.ts'

/** A host that takes longer to confirm a request counts as frozen. */
const ANSWER_MILLISECONDS = 3000
const CHECK_MILLISECONDS = 10
/** Nobody is there to answer a prompt, and the client must end by itself if the host says nothing. */
const UNATTENDED = ['BatchMode=yes', 'ConnectTimeout=5', 'ServerAliveInterval=5', 'ClearAllForwardings=yes'].flatMap(
  (option) => ['-o', option],
)

/** Whether anything is left of the command, or `silent` if the host has not said in time. */
export type Answer = 'gone' | 'alive' | 'silent'

/** A request to signal a command. It is over when the host has carried it out, or has failed to answer in time. */
export interface Stop {
  whenOver: Promise<Answer>
  blockUntilOver(): void
  /** `undefined` if the request is not over. It needs no event loop. */
  check(): Answer | undefined
}

interface Pending {
  line: string
  request: RemoteRequest
  sentAt: number
  isReceived: boolean
  settle(answer: Answer): void
}

/** Opens a temporary file and deletes its name. Unlike a pipe, a file can be read without the event loop. */
function openScratchFile(): number {
  const path = join(tmpdir(), `zx-ssh-${randomName()}`)
  const descriptor = openSync(path, 'ax+', 0o600)
  rmSync(path)
  return descriptor
}

export class StopChannel {
  readonly #client: SshClient
  readonly #sharingArgs: string[]
  readonly #pending = new Map<string, Pending>()
  #listener?: ChildProcess
  /** The file that the listener's answers go to. */
  #answers?: number
  #bytesRead = 0
  #timer?: NodeJS.Timeout

  constructor(client: SshClient, sharingArgs: string[]) {
    this.#client = client
    this.#sharingArgs = sharingArgs
  }

  send(target: RemoteProcess, request: RemoteRequest, onNoAnswer: () => void): Stop {
    const tag = randomName()
    const line = stopRequestLine(tag, target, request)
    this.#answers ??= openScratchFile()
    if (!this.#listener?.stdin?.writable) this.#listener = this.#startListener(this.#sharingArgs, this.#answers)
    this.#listener.stdin?.write(line)
    this.#timer ??= setInterval(() => this.#check(), CHECK_MILLISECONDS)
    let answer: Answer | undefined
    const whenOver = new Promise<Answer>((resolve) => {
      const settle = (given: Answer): void => {
        this.#pending.delete(tag)
        answer = given
        if (given === 'silent') onNoAnswer()
        resolve(given)
      }
      this.#pending.set(tag, { line, request, sentAt: now(), isReceived: false, settle })
    })
    const check = (): Answer | undefined => {
      this.#check()
      return answer
    }
    return { whenOver, check, blockUntilOver: () => this.#blockWhile(() => this.#pending.has(tag)) }
  }

  /**
   * Blocks until the host has received all the requests. The host carries them out even after the connection closes.
   */
  close(): void {
    this.#blockWhile(() => [...this.#pending.values()].some(({ isReceived }) => !isReceived))
    for (const { settle } of this.#pending.values()) settle('alive')
    this.#listener?.stdin?.destroy()
    this.#listener?.kill()
    if (this.#answers !== undefined) closeSync(this.#answers)
    this.#listener = undefined
    this.#answers = undefined
    this.#bytesRead = 0
  }

  #startListener(args: string[], stdout: number | 'ignore'): ChildProcess {
    const { file, args: all, env } = this.#client.running(STOP_LISTENER, [...args, ...UNATTENDED])
    // Detached, so that Ctrl-C on the script's terminal does not end the listener.
    const child = spawn(file, all, { env, stdio: ['pipe', stdout, 'ignore'], detached: true, windowsHide: true })
    // A failure shows as a request that gets no answer.
    child.on('error', () => {}).stdin?.on('error', () => {})
    child.unref()
    return child
  }

  #blockWhile(isWaiting: () => boolean): void {
    for (this.#check(); isWaiting(); this.#check()) pause(CHECK_MILLISECONDS)
  }

  #check(): void {
    for (const answer of this.#readAnswers()) {
      const [, step, tag = ''] = answer.match(/(received|gone|alive) (\w+)/) ?? []
      const pending = this.#pending.get(tag)
      if (pending) pending.isReceived = true
      if (step === 'gone' || step === 'alive') pending?.settle(step)
    }
    const overdue = [...this.#pending.values()].filter(
      ({ sentAt, isReceived, request }) =>
        !(isReceived && request.isAwaited && this.#listener?.exitCode === null) &&
        now() - sentAt > ANSWER_MILLISECONDS + (isReceived ? GRACE_MILLISECONDS : 0),
    )
    if (overdue.length > 0) this.#giveUp(overdue)
    if (this.#pending.size > 0) return
    clearInterval(this.#timer)
    this.#timer = undefined
  }

  /**
   * Gives up on requests that got no answer. The host may be reachable although this connection is frozen, so
   * terminating requests that it never received are sent again over a new login. Nothing waits for that attempt.
   */
  #giveUp(overdue: Pending[]): void {
    const lost = [...this.#pending.values()].filter(({ isReceived }) => !isReceived)
    const lines = lost.filter(({ request }) => endsCommand(request)).map(({ line }) => line)
    if (lines.length > 0) {
      const { stdin } = this.#startListener(['-o', 'ControlPath=none'], 'ignore')
      stdin?.write(lines.join(''))
      stdin?.end()
    }
    for (const { settle } of new Set([...overdue, ...lost])) settle('silent')
  }

  /** The whole lines that have arrived since the last call. */
  #readAnswers(): string[] {
    if (this.#answers === undefined) return []
    const bytes = Buffer.alloc(fstatSync(this.#answers).size - this.#bytesRead)
    readSync(this.#answers, bytes, { position: this.#bytesRead })
    const length = bytes.lastIndexOf('\n') + 1
    this.#bytesRead += length
    return bytes.toString('latin1', 0, length).split('\n')
  }
}
