// A libuv loop of zx's own, which only receives signals. Node's loop cannot turn during a sync command, and this one
// can. libuv tells both loops of each signal, so the script's own listeners are not disturbed, and do not see zx's.
import { constants } from 'node:os'
import { atExit } from '../../support/at-exit.ts'
import { C, libc, poll, type ReadWatcher, signalCallback, systemError, watchReadable } from './libc.ts'

interface Subscription {
  handle: bigint
  callback(): void
}

const subscriptions = new Map<number, Subscription>()
const keepAliveOwners = new Set<object>()
let loop: bigint
let descriptor: number
let receiver: ReturnType<typeof signalCallback>
let watcher: ReadWatcher
let received: number[] = []

export function openSignalLoop(): void {
  // Never freed: a signal handler may use them for as long as the process lives.
  loop = libc.calloc(1, libc.uv_loop_size())
  const failure = libc.uv_loop_init(loop)
  if (failure) throw systemError('uv_loop_init', -failure)
  descriptor = libc.uv_backend_fd(loop)
  receiver = signalCallback((number) => received.push(number))
  watcher = watchReadable(descriptor, dispatchSignals)
  watcher.unref()
  // Node turns its loop once more as it shuts down, and koffi aborts if it cannot call JavaScript then.
  atExit(() => watcher.stop())
  if (Reflect.get(process, '_exiting')) watcher.stop()
}

/** Can be read whenever `dispatchSignals()` has work to do. */
export function signalDescriptor(): number {
  return descriptor
}

/** Calls the subscribers of the signals that have come. */
export function dispatchSignals(): void {
  libc.uv_run(loop, C.UV_RUN_NOWAIT)
  const numbers = new Set(received)
  received = []
  for (const number of numbers) subscriptions.get(number)?.callback()
}

/** Catches a signal until `unsubscribe()`. Each signal has one subscriber. */
export function subscribe(signal: NodeJS.Signals, callback: () => void): void {
  const number = constants.signals[signal]
  const known = subscriptions.get(number)?.handle
  const handle = known ?? libc.calloc(1, libc.uv_handle_size(C.UV_SIGNAL))
  if (!known) libc.uv_signal_init(loop, handle)
  subscriptions.set(number, { handle, callback })
  libc.uv_signal_start(handle, receiver, number)
  // The descriptor works only once the loop has turned with something to watch.
  if (subscriptions.size === 1 && !known) dispatchSignals()
}

export function unsubscribe(signal: NodeJS.Signals): void {
  const handle = subscriptions.get(constants.signals[signal])?.handle
  if (handle) libc.uv_signal_stop(handle)
}

export function hasUndispatchedSignals(): boolean {
  return poll([[descriptor, C.POLLIN]], 0).length > 0
}

/** Keeps the script alive to receive signals, until `releaseKeepAlive()` has been called for each owner. */
export function keepAliveFor(owner: object): void {
  if (keepAliveOwners.add(owner).size === 1) watcher.ref()
}

export function releaseKeepAlive(owner: object): void {
  if (keepAliveOwners.delete(owner) && keepAliveOwners.size === 0) watcher.unref()
}
