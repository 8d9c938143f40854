// Runs in a worker thread. spawnSync gives nothing until its command has ended, so this thread starts the command with
// spawn, and reports to the blocked main thread as things happen.
import { type ChildProcess, spawn } from 'node:child_process'
import { getPriority, setPriority } from 'node:os'
import { workerData } from 'node:worker_threads'
import { toError } from '../../support/errors.ts'
import { Stopper } from '../stopper.ts'
import { findMarked } from './marks.ts'
import { outputSocketsOf } from './sockets.ts'
import { type Order, type Report, Shared, type ThreadData } from './sync-messages.ts'

const MOST_UNTAKEN_BYTES = 4 * 1024 * 1024
const GUARD_AFTER_MILLISECONDS = 50

/**
 * A signal ends the blocked script at once, with no chance to pass it on. This shell then sees its input end, and sends
 * SIGTERM to the command's tree. A signal to the whole process group ends the shell too, so nothing arrives twice. The
 * shell then names that signal, for a script that has caught it and cannot hear it yet.
 */
const GUARD = `for s in INT TERM HUP; do trap "echo SIG$s; exit" $s; done
tree() { echo "$1"; for c in $(cat /proc/"$1"/task/*/children || pgrep -P "$1"); do tree "$c"; done; }
read -r ended || kill -s TERM $(tree "$1")`

const { port, shared } = workerData as ThreadData
let feed: ((chunk: Uint8Array | null) => void) | undefined
let abandonOutput: (() => void) | undefined
let stopWatching: (() => void) | undefined

/** The child of the latest order. Ctrl-C in the REPL can make the main thread give up on an earlier one. */
let current: ChildProcess | undefined

function report(message: Report): void {
  port.postMessage(message)
  Atomics.add(shared, Shared.reports, 1)
  Atomics.notify(shared, Shared.reports)
}

const reportExit = (): void => report({ kind: 'exited' })

function reportFailure(thrown: unknown): void {
  const error = toError(thrown)
  report({ kind: 'failed', message: error.message, properties: { ...error } })
}

/** Returns a function to call when the command has closed. It calls back once the guard has had its say. */
function guard(child: ChildProcess): (done: () => void) => void {
  let closed: Promise<unknown> = Promise.resolve()
  const timer = setTimeout(() => {
    const shell = spawn('/bin/sh', ['-c', GUARD, 'zx', `${child.pid}`], { stdio: ['pipe', 'pipe', 'ignore'] })
    shell.stdin?.on('error', () => {})
    shell.stdout?.on('data', (name) => report({ kind: 'signal', signal: `${name}`.trim() as NodeJS.Signals }))
    closed = new Promise((resolve) => shell.on('error', resolve).on('close', resolve))
    child.prependListener('exit', () => shell.stdin?.end('\n'))
  }, GUARD_AFTER_MILLISECONDS)
  child.on('exit', () => clearTimeout(timer))
  return (done) => void closed.then(done)
}

function waitForRoom(): void {
  for (let size = Atomics.load(shared, Shared.untakenBytes); size > MOST_UNTAKEN_BYTES; ) {
    Atomics.wait(shared, Shared.untakenBytes, size)
    size = Atomics.load(shared, Shared.untakenBytes)
  }
}

function run({ args, input, priority }: Extract<Order, { kind: 'run' }>): void {
  // On Linux each thread has its own, and the script may have changed that of the main thread.
  if (getPriority() !== priority) setPriority(priority)
  const child = spawn(...args).on('error', reportFailure)
  for (const stream of [current?.stdout, current?.stderr]) stream?.destroy()
  current?.removeAllListeners('close').off('exit', reportExit)
  current = child
  if (child.pid === undefined) return
  report({ kind: 'started', pid: child.pid, sockets: outputSocketsOf(child) })
  const afterGuard = process.platform === 'win32' || args[2].detached ? (done: () => void) => done() : guard(child)
  // Input that the command does not read is no failure.
  child.stdin?.on('error', () => {})
  if (input !== null) child.stdin?.end(input)
  feed = (chunk) => {
    if (chunk === null) child.stdin?.end()
    else
      child.stdin?.write(
        chunk,
        (error) => child.exitCode ?? child.signalCode ?? report({ kind: 'input taken', isOpen: !error }),
      )
  }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.on('data', (chunk: Buffer) => {
      Atomics.add(shared, Shared.untakenBytes, chunk.length)
      report({ kind: 'output', name, chunk })
      waitForRoom()
    })
  }
  abandonOutput = () => {
    for (const stream of child.stdio) stream?.destroy()
  }
  child.on('exit', reportExit)
  child.on('close', (code, signal) => afterGuard(() => report({ kind: 'closed', exit: { code, signal } })))
}

function watch({ mark, timeout, signal }: Extract<Order, { kind: 'watch' }>): void {
  const stopper = new Stopper({
    pid: undefined,
    hasExited: () => true,
    findOutputHolders: () => [],
    findMarked: () => findMarked(mark),
    abandonOutput() {},
  })
  let hasTimedOut = false
  const timer = setTimeout(() => {
    hasTimedOut = true
    stopper.stop({ signal, forceKill: true })
  }, timeout)
  stopWatching = () => {
    clearTimeout(timer)
    stopper.whenQuiet(() => report({ kind: 'stopped watching', hasTimedOut }))
  }
}

port.on('message', (order: Order) => {
  try {
    if (order.kind === 'run') run(order)
    else if (order.kind === 'input') feed?.(order.chunk)
    else if (order.kind === 'watch') watch(order)
    else if (order.kind === 'abandon output') abandonOutput?.()
    else stopWatching?.()
  } catch (error) {
    reportFailure(error)
  }
})
report({ kind: 'ready' })
