// `zx/ops`: helpers for deploy scripts. They are not globals, which would collide with a script's own names.
export type { FailureCause } from './ending/reason.ts'
export { lock } from './ops/lock.ts'
export { shield } from './ops/shield.ts'
export { step } from './ops/step.ts'
export { type WaitTarget, waitFor } from './ops/wait-for.ts'
export type { Lock, LockOptions } from './ssh/locking.ts'
