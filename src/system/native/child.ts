// What a script sees as `p.child`: the members and events of Node's ChildProcess, for a process that Node did not start.
import { AsyncResource } from 'node:async_hooks'
import { ChildProcess } from 'node:child_process'
import { EventEmitter } from 'node:events'
import type { Readable, Writable } from 'node:stream'
import { setImmediate } from '../../support/clock.ts'
import { codeOf } from '../../support/errors.ts'
import type { Exit, Program } from '../launcher.ts'
import { reap, whenExited } from './reaper.ts'
import { keepAliveFor, releaseKeepAlive } from './signal-loop.ts'

type Streams = [stdin: Writable | null, stdout: Readable | null, stderr: Readable | null]

/** `hasExited` asks the system, and so also knows while the event loop is blocked. */
export function newChild(pid: number, program: Program, stdio: Streams): { child: ChildProcess; hasExited(): boolean } {
  const [stdin, stdout, stderr] = stdio
  const outputs = [stdout, stderr].filter((stream) => stream !== null)
  // Node's constructor would make a handle for a process of its own.
  const child = Reflect.construct(EventEmitter, [], ChildProcess) as ChildProcess
  /** From then on its pid may be another process's. The 'exit' event comes at the next turn of the loop. */
  let isCollected = false
  /** 'close' waits for the exit, and for each output stream. */
  let openParts = 1 + outputs.length

  function closePart(): void {
    if (--openParts === 0) child.emit('close', child.exitCode, child.signalCode)
  }

  function exited({ code, signal, error }: Exit): void {
    Object.assign(child, { exitCode: code, signalCode: signal })
    releaseKeepAlive(child)
    stdin?.destroy()
    if (error) child.emit('error', error)
    else child.emit('exit', code, signal)
    // As Node does: output that nothing reads must not hold 'close' back.
    for (const stream of outputs) if (stream.readable) process.nextTick(() => stream.resume())
    closePart()
  }

  function kill(signal: NodeJS.Signals | number = 'SIGTERM'): boolean {
    try {
      if (isCollected || !process.kill(pid, signal)) return false
    } catch (error) {
      if (codeOf(error) !== 'EPERM') throw error
      child.emit('error', error)
      return false
    }
    return Reflect.set(child, 'killed', true)
  }

  Object.assign(child, {
    pid,
    spawnfile: program.file,
    spawnargs: [program.argv0 ?? program.file, ...program.args],
    stdin,
    stdout,
    stderr,
    stdio,
    connected: false,
    exitCode: null,
    signalCode: null,
    killed: false,
    kill,
    ref: () => void (isCollected || keepAliveFor(child)),
    unref: () => releaseKeepAlive(child),
  })
  for (const stream of outputs) stream.on('close', closePart)
  const context = new AsyncResource('ChildProcess')
  whenExited(pid, (exit) => {
    isCollected = true
    setImmediate(() => context.runInAsyncScope(exited, null, exit))
  })
  keepAliveFor(child)
  process.nextTick(() => child.emit('spawn'))
  return {
    child,
    hasExited() {
      if (!isCollected) reap(pid)
      return isCollected
    },
  }
}
