export interface Flag {
  name: string
  short?: string
  alias?: string
  /** The placeholder for its value in the help, such as `FILE`. A flag without a value is a switch. */
  value?: string
  /** The value may be left out. */
  isValueOptional?: boolean
  /** It may be given many times. */
  isList?: boolean
  /** The values that shell completion offers. */
  choices?: string[]
  /** The flag chooses what zx does in this one run, so it has no `ZX_*` variable. */
  isAction?: boolean
  summary: string
}

/** The one table behind the parser, `--help`, the man page, the completions and docs/cli.md. */
export const FLAGS = {
  Scripts: [
    { name: 'eval', short: 'e', value: 'CODE', isAction: true, summary: 'run this code' },
    { name: 'repl', isAction: true, summary: 'start an interactive session' },
    {
      name: 'ext',
      value: 'EXT',
      choices: ['mjs', 'js', 'cjs', 'ts', 'mts', 'cts', 'md'],
      summary: 'what a script without a known extension holds',
    },
    { name: 'env', alias: 'env-file', value: 'FILE', summary: 'load variables from an env file' },
    { name: 'sha256', value: 'HEX', summary: 'refuse a script whose bytes have another hash' },
    {
      name: 'compat',
      value: 'MODE',
      choices: ['4', '5', '6', '7', '8', 'node', 'none'],
      summary: 'behave as zx 4 to 8, or as node, does',
    },
    { name: 'experimental', summary: 'make the exports of zx/experimental global' },
    { name: 'recipe', isAction: true, summary: 'run the markdown file as an mzx recipe' },
  ],
  Commands: [
    { name: 'verbose', summary: 'print commands and their output' },
    { name: 'quiet', summary: 'print no commands, stderr or warnings' },
    { name: 'cwd', value: 'DIR', summary: 'run commands in this folder' },
    { name: 'shell', value: 'FILE', summary: 'run commands with this shell' },
    { name: 'prefix', value: 'TEXT', summary: 'put this before every command' },
    { name: 'postfix', value: 'TEXT', summary: 'put this after every command' },
    {
      name: 'prefer-local',
      short: 'l',
      value: 'DIR',
      isValueOptional: true,
      summary: "prefer a folder's programs and packages",
    },
  ],
  Operating: [
    { name: 'dry-run', summary: 'print commands, and run only those that are readOnly' },
    { name: 'read-only', value: 'NAMES', isList: true, summary: 'let these programs run in a dry run' },
    { name: 'secret', value: 'NAME', isList: true, summary: "show this variable's value as ***" },
    { name: 'grace', value: 'DURATION', summary: 'how long commands have to stop when the script ends' },
    { name: 'timings', summary: 'end with a chart of when each command ran' },
    { name: 'trace', value: 'FILE', summary: "save each command's start and end to FILE, for Perfetto" },
  ],
  Dependencies: [
    { name: 'install', short: 'i', summary: 'fetch the packages that the script imports' },
    { name: 'install-only', isAction: true, summary: 'fetch them, and do not run the script' },
    { name: 'lock', isAction: true, summary: 'write their exact versions to SCRIPT.lock' },
    { name: 'offline', summary: 'take them from the cache alone' },
    { name: 'refresh', summary: 'look for newer versions' },
    { name: 'registry', value: 'URL', summary: 'fetch them from this registry' },
    { name: 'min-release-age', value: 'DAYS', summary: 'pass over versions that are younger than this' },
    { name: 'allow-scripts', value: 'NAMES', summary: "run these packages' install scripts" },
    {
      name: 'cache',
      value: 'ACTION',
      choices: ['dir', 'list', 'clean'],
      isAction: true,
      summary: 'dir, list or clean: show or empty the cache',
    },
  ],
  Compiling: [
    { name: 'compile', isAction: true, summary: 'make one executable of the script and its packages' },
    { name: 'outfile', value: 'FILE', isAction: true, summary: 'the executable to write' },
    { name: 'include', value: 'PATH', isList: true, isAction: true, summary: 'also carry this file or folder' },
    { name: 'base', value: 'ZX', isAction: true, summary: "build on another platform's zx" },
  ],
  Other: [
    { name: 'diff', isAction: true, summary: 'print a patch from file OLD to file NEW' },
    { name: 'typecheck', isAction: true, summary: 'check the types of scripts, and run nothing' },
    {
      name: 'types',
      value: 'DIR',
      isValueOptional: true,
      isAction: true,
      summary: "print zx's types, or write them to DIR with Node's",
    },
    { name: 'licenses', isAction: true, summary: 'print the licences of what the executable carries' },
    { name: 'version', short: 'v', isAction: true, summary: 'print the version' },
    { name: 'help', short: 'h', isAction: true, summary: 'print this help' },
  ],
} as const satisfies Record<string, Flag[]>

type Known = (typeof FLAGS)[keyof typeof FLAGS][number]

export type FlagValues = {
  [Each in Known as Each['name']]?: Each extends { isValueOptional: true }
    ? string | boolean
    : Each extends { isList: true }
      ? string[]
      : Each extends { value: string }
        ? string
        : boolean
}

export const ALL_FLAGS: Flag[] = Object.values<Flag[]>(FLAGS).flat()

export const USAGE = [
  'zx [options] SCRIPT [arguments]',
  'zx [options] --eval CODE [arguments]',
  'zx [options] < SCRIPT',
  'zx --compile SCRIPT [options]',
  'zx --typecheck FILE...',
  'zx --diff OLD NEW',
]

/** A flag as the help shows it, such as `-e, --eval=CODE`. */
export function spellingOf({ name, short, alias, value, isValueOptional }: Flag): string {
  const suffix = value === undefined ? '' : isValueOptional ? `[=${value}]` : `=${value}`
  return [short && `-${short}`, `--${name}${alias ? '' : suffix}`, alias && `--${alias}${suffix}`]
    .filter(Boolean)
    .join(', ')
}
