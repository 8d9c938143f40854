// The timers and the clock as they were when zx started. A script's tests may replace the global ones with fakes,
// which must not keep a command from ending.
export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate, queueMicrotask } = globalThis

const { uptime } = process

let neverChanged: Int32Array | undefined

/** Milliseconds on a clock that never jumps. */
export function now(): number {
  return uptime() * 1000
}

/** Blocks the thread. */
export function pause(milliseconds: number): void {
  neverChanged ??= new Int32Array(new SharedArrayBuffer(4))
  Atomics.wait(neverChanged, 0, 0, milliseconds)
}
