import { AsyncResource } from 'node:async_hooks'
import type { ChildProcess } from 'node:child_process'
import type { Readable } from 'node:stream'
import { emitWritten, readAvailable } from '../../os/descriptors.ts'
import { keepAliveFor, releaseKeepAlive, unwatch, watch } from '../../os/native/readiness.ts'
import { reap, whenExited } from '../../os/native/reaper.ts'
import { descriptorOf } from '../../os/node-internals.ts'
import { setImmediate } from '../../support/clock.ts'
import type { AsyncOptions, Exit, Program, StreamName } from '../destination.ts'
import type { AsyncProgram } from '../launcher.ts'
import { signalEach } from '../process-tree.ts'
import { newChild } from './child.ts'
import { findMarked } from './marks.ts'
import { closedStream, keepUnread, streamFromPipe, streamToPipe } from './pipes.ts'
import { closeOwnEnd, readPseudoTerminal } from './pseudo-terminal.ts'
import { type SpawnedProcess, spawnProcess } from './spawn.ts'
import { findOutputHolders } from './stdio.ts'

/**
 * A running process. Most commands are only awaited, so this class reads the pipes directly. It creates a ChildProcess
 * and Node streams only on request, since those cost more than starting the process does.
 */
export class NativeProgram implements AsyncProgram {
  readonly pid: number
  readonly #program: Program
  readonly #process: SpawnedProcess
  readonly #options: AsyncOptions
  /** Callbacks run in the `within()` that started the command, as those of Node's own children do. */
  readonly #context = new AsyncResource('Command')
  /** The output pipes that are read directly, and have not been wrapped in streams. */
  readonly #pipes = new Map<number, StreamName>()
  /** The output streams of the ChildProcess that are still open. */
  readonly #streams = new Set<Readable>()
  #child?: ChildProcess
  #isCollected = false
  /** Set on the turn of the event loop after the process has been reaped. */
  #exit?: Exit
  #isAbandoned = false
  #onClose?: (exit: Exit) => void

  constructor(program: Program, options: AsyncOptions) {
    this.#process = spawnProcess(program, options)
    this.#program = program
    this.#options = options
    const { pid, ownEnds } = this.#process
    this.pid = pid
    for (const [name, descriptor] of [
      ['stdout', ownEnds[1]],
      ['stderr', ownEnds[2]],
    ] as const) {
      if (descriptor === undefined) continue
      this.#pipes.set(descriptor, name)
      watch(descriptor, () => this.#context.runInAsyncScope(this.#read, this, descriptor, name))
    }
    whenExited(pid, (exit) => {
      this.#isCollected = true
      setImmediate(() => this.#context.runInAsyncScope(this.#exited, this, exit))
    })
    keepAliveFor(this)
    process.nextTick(() => this.#child?.emit('spawn'))
  }

  hasChild(): boolean {
    return this.#child !== undefined
  }

  child(): ChildProcess {
    this.#child ??= this.#context.runInAsyncScope(this.#openChild, this)
    return this.#child
  }

  hasExited(): boolean {
    if (!this.#isCollected) reap(this.pid)
    return this.#isCollected
  }

  findMarked(): number[] {
    return findMarked(this.#process.mark)
  }

  findOutputHolders(): number[] {
    return findOutputHolders([...this.#pipes.keys(), ...[...this.#streams].map(descriptorOf)], this.#process.terminal)
  }

  whenClosed(callback: (exit: Exit) => void): void {
    this.#onClose = callback
  }

  showOutput(): void {
    for (const [descriptor, name] of this.#pipes) {
      const chunk = readAvailable(descriptor)
      if (chunk) this.#options.onOutput(name, chunk)
    }
    for (const stream of this.#streams) emitWritten(stream)
  }

  abandonOutput(): void {
    this.#isAbandoned = true
    for (const stream of this.#streams) stream.destroy()
    for (const descriptor of this.#pipes.keys()) this.#closePipe(descriptor)
  }

  breakPipe(stream: Readable, destroy: () => void): void {
    if (this.#isAbandoned || !this.#streams.has(stream)) destroy()
    else if (this.#process.terminal) {
      // Closing a terminal sends no SIGPIPE, so zx sends it at the command's next write.
      stream.once('data', () => {
        signalEach(this.findOutputHolders(), 'SIGPIPE')
        destroy()
      })
      process.nextTick(() => stream.resume())
    } else {
      const takeUnread = keepUnread(stream)
      this.child().prependOnceListener('close', () => {
        const unread = takeUnread()
        if (unread) stream.emit('data', unread)
      })
      destroy()
    }
  }

  #read(descriptor: number, name: StreamName): void {
    const chunk = readAvailable(descriptor)
    if (chunk === null) this.#closePipe(descriptor)
    else if (chunk) this.#options.onOutput(name, chunk)
  }

  #closePipe(descriptor: number): void {
    this.#pipes.delete(descriptor)
    unwatch(descriptor)
    closeOwnEnd(descriptor)
    this.#closeIfDone()
  }

  #openOutput(at: 1 | 2): Readable | null {
    const descriptor = this.#process.ownEnds[at]
    if (descriptor === undefined) return null
    if (!this.#pipes.delete(descriptor)) return closedStream()
    unwatch(descriptor)
    const stream = this.#process.terminal ? readPseudoTerminal(descriptor) : streamFromPipe(descriptor)
    this.#streams.add(stream)
    return stream.on('close', () => {
      this.#streams.delete(stream)
      this.#closeIfDone()
    })
  }

  #openChild(): ChildProcess {
    const [input] = this.#process.ownEnds
    const stdin = input === undefined ? null : this.#exit ? closedStream() : streamToPipe(input)
    const child = newChild({
      pid: this.pid,
      program: this.#program,
      stdio: [stdin, this.#openOutput(1), this.#openOutput(2)],
      hasExited: () => this.hasExited(),
      ref: () => void (this.#exit || keepAliveFor(this)),
      unref: () => releaseKeepAlive(this),
    })
    if (!this.#exit) return child
    // From now on the streams keep the script alive.
    releaseKeepAlive(this)
    return Object.assign(child, { exitCode: this.#exit.code, signalCode: this.#exit.signal })
  }

  #exited(exit: Exit): void {
    this.#exit = exit
    const child = this.#child
    const [input] = this.#process.ownEnds
    if (child) {
      Object.assign(child, { exitCode: exit.code, signalCode: exit.signal })
      releaseKeepAlive(this)
      child.stdin?.destroy()
      child.emit('exit', exit.code, exit.signal)
      // As Node does: output that nothing reads must not hold 'close' back.
      for (const stream of this.#streams) process.nextTick(() => stream.resume())
    } else if (input !== undefined) closeOwnEnd(input)
    this.#closeIfDone()
  }

  #closeIfDone(): void {
    const [exit, onClose] = [this.#exit, this.#onClose]
    if (!exit || !onClose || this.#pipes.size + this.#streams.size > 0) return
    this.#onClose = undefined
    releaseKeepAlive(this)
    // The script's own listeners come before the command settles, even if one of them throws.
    try {
      this.#child?.emit('close', exit.code, exit.signal)
    } finally {
      onClose(exit)
    }
  }
}
