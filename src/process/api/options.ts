import type { Readable } from 'node:stream'
import type { ProcessOutput } from '../output/process-output.ts'
import { rootSettings } from '../settings/context.ts'
import { applyVariables } from '../settings/defaults.ts'
import type { BaseOptions } from '../settings/options.ts'
import type { ProcessPromise } from './process-promise.ts'

/** The settings of `$`. */
export interface Options extends BaseOptions {
  /** What the command reads on stdin. */
  input?: string | Buffer | Uint8Array | Readable | ProcessOutput | ProcessPromise
}

/** The settings of `$` outside any `within()`. */
export const defaults: Options = rootSettings as Options

/** Copies `ZX_*` variables into `defs`, as happens at the start. */
export function resolveDefaults(
  defs: Options = defaults,
  prefix?: string,
  env?: NodeJS.ProcessEnv,
  allowed?: Set<string>,
): Options {
  return applyVariables(defs, prefix, env, allowed)
}
