import type { Opts, ParsedArgs } from '../../vendor/minimist.ts'
import { parseBoolean, toCamelCase } from '../process/settings/defaults.ts'
import { minimist } from './packages.ts'

export type ArgvOptions = Opts & {
  /** Turns `--dry-run` into `dryRun`. */
  camelCase?: boolean
  /** Turns the values `true` and `false` into booleans. */
  parseBoolean?: boolean
}

/** Parses arguments with minimist, over the defaults in `defs`. */
export function parseArgv(
  args: string[] = process.argv.slice(2),
  opts?: ArgvOptions,
  defs: Record<string, unknown> = {},
): ParsedArgs {
  // With no flags and no numbers there is nothing to parse, and the package can stay unloaded.
  const isPlain = !opts && args.every((arg) => /^[a-z_/]/i.test(arg))
  for (const [key, value] of Object.entries(isPlain ? { _: [...args] } : minimist(args, opts))) {
    const name = opts?.camelCase && key !== '_' && key !== '--' ? toCamelCase(key) : key
    defs[name] = opts?.parseBoolean ? parseBoolean(value) : value
  }
  return defs as ParsedArgs
}

/** The script's arguments, parsed. */
export const argv: ParsedArgs = { _: [] }

/** Parses arguments into `argv`, in place of what it held. */
export function updateArgv(args?: string[], opts?: ArgvOptions): void {
  for (const key of Object.keys(argv)) delete argv[key]
  parseArgv(args, opts, argv)
}
