// `zx/ops`: helpers for deploy scripts. They are not globals, which would collide with a script's own names.
export type { FailureCause } from './ending/reason.ts'
export { shield } from './ops/shield.ts'
export { step } from './ops/step.ts'
