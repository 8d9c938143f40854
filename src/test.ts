// `zx/test`: runs a script, or a function, against fake commands.
export type { Fake, SeenCommand } from './launch/fakes.ts'
export { type RunOptions, runScript, type ScriptRun } from './test/run-script.ts'
export { withFakes } from './test/with-fakes.ts'
