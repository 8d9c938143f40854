// Tells when descriptors can be read. They are all in one epoll set, which is all that Node's event loop has to watch.
import { atExit } from '../../ending/ending.ts'
import { setImmediate } from '../../support/clock.ts'
import { isExiting } from '../node-internals.ts'
import { C, checked, libc, type ReadWatcher, watchReadable } from './libc.ts'

const MOST_EVENTS = 64
/** An `epoll_event` in ints: the events, and then the caller's data. Only x64 packs it. */
const [EVENT_SIZE, DATA_FIELD] = process.arch === 'x64' ? [3, 1] : [4, 2]

interface Subscriber {
  callback(): void
  isUrgent: boolean
}

const subscribers = new Map<number, Subscriber>()
const keepAliveOwners = new Set<unknown>()
const events = new Int32Array(MOST_EVENTS * EVENT_SIZE)
let set: number
let watcher: ReadWatcher

function dispatch(): void {
  const count = libc.epoll_wait(set, events, MOST_EVENTS, 0)
  const ready: number[] = []
  for (let at = 0; at < count; at++) ready.push(events[at * EVENT_SIZE + DATA_FIELD] ?? -1)
  for (const descriptor of ready) {
    const subscriber = subscribers.get(descriptor)
    if (subscriber?.isUrgent) subscriber.callback()
    else setImmediate(() => subscribers.get(descriptor) === subscriber && subscriber?.callback())
  }
}

export function openReadiness(): void {
  set = checked(libc.epoll_create1(C.O_CLOEXEC), 'epoll_create1')
  watcher = watchReadable(set, dispatch)
  watcher.unref()
  // Node turns its loop once more as it shuts down, and koffi aborts if it cannot call JavaScript then.
  atExit(() => watcher.stop())
  if (isExiting()) watcher.stop()
}

/**
 * Calls back at each turn of the event loop at which a descriptor can be read, until `unwatch()`. With `isUrgent`, the
 * callback runs before Node's signal listeners. It is then called directly from the addon, so it must not throw or
 * queue promise callbacks.
 */
export function watch(descriptor: number, callback: () => void, { isUrgent } = { isUrgent: false }): void {
  events[0] = C.POLLIN
  events[DATA_FIELD] = descriptor
  checked(libc.epoll_ctl(set, C.EPOLL_CTL_ADD, descriptor, events), 'epoll_ctl')
  subscribers.set(descriptor, { callback, isUrgent })
}

export function unwatch(descriptor: number): void {
  if (subscribers.delete(descriptor)) libc.epoll_ctl(set, C.EPOLL_CTL_DEL, descriptor, events)
}

/** Keeps the script alive, until `releaseKeepAlive()` has been called for each owner. */
export function keepAliveFor(owner: unknown): void {
  if (keepAliveOwners.add(owner).size === 1) watcher.ref()
}

export function releaseKeepAlive(owner: unknown): void {
  if (keepAliveOwners.delete(owner) && keepAliveOwners.size === 0) watcher.unref()
}
