// `zx/args`: a script's declared arguments.
export { cli } from './args/cli.ts'
export type { CliSpec, CommandSpec, Parameter, ValuesOf } from './args/spec.ts'
