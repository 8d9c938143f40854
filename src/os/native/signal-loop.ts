// A libuv loop of zx's own, which only receives signals. Node's loop cannot turn during a sync command, and this one
// can. libuv tells both loops of each signal, so the script's own listeners are not disturbed, and do not see zx's.
import { C, libc, SIGNAL_NUMBERS, signalCallback, systemError } from './libc.ts'

type Signal = keyof typeof SIGNAL_NUMBERS

const subscribers = new Map<number, () => void>()
/** A `pollfd` for the loop's descriptor. */
const pollEntry = new Int32Array(2)
const received: number[] = []
let loop: bigint
let receiver: ReturnType<typeof signalCallback>

export function openSignalLoop(): void {
  // Never freed: a signal handler may use it for as long as the process lives.
  loop = libc.calloc(1, libc.uv_loop_size())
  const failure = libc.uv_loop_init(loop)
  if (failure) throw systemError('uv_loop_init', -failure)
  pollEntry.set([libc.uv_backend_fd(loop), C.POLLIN])
  receiver = signalCallback((number) => received.includes(number) || received.push(number))
}

/** A descriptor that is readable whenever `dispatchSignals()` has work to do. */
export function signalDescriptor(): number {
  return pollEntry[0] ?? -1
}

export function hasUndispatchedSignals(): boolean {
  return libc.poll(pollEntry, 1, 0) > 0
}

/** Calls the subscribers of the signals that have come. A subscriber may call it again. */
export function dispatchSignals(): void {
  libc.uv_run(loop, C.UV_RUN_NOWAIT)
  while (received.length > 0) subscribers.get(received.shift() ?? 0)?.()
}

/** Catches a signal from now on. Only the first call for each signal counts. */
export function subscribe(signal: Signal, callback: () => void): void {
  const number = SIGNAL_NUMBERS[signal]
  if (subscribers.has(number)) return
  subscribers.set(number, callback)
  const handle = libc.calloc(1, libc.uv_handle_size(C.UV_SIGNAL))
  libc.uv_signal_init(loop, handle)
  libc.uv_signal_start(handle, receiver, number)
}
