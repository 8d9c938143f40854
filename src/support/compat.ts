// The only list of what `--compat` changes: how google/zx 4 to 8, yzx, mzx and Node behave differently from this zx.
// docs/compatibility.md describes each difference.

/** What `--compat` takes. */
export const COMPAT_MODES = ['4', '5', '6', '7', '8', 'node', 'none'] as const

/**
 * `yzx` and `mzx` are chosen by the name that the executable is called under. `commonjs` comes with `node`, for a script
 * that tsc would turn into CommonJS.
 */
type Mode = (typeof COMPAT_MODES)[number] | 'yzx' | 'mzx' | 'commonjs'

/** One mode, or several with commas between them: the version of zx and Node's conventions are separate choices. */
export type CompatMode = string

/** Each difference, with the modes that have it. */
const DIFFERENCES = {
  // What is printed
  isVerboseByDefault: ['4', '5', '6', '7', 'yzx'],
  echoesOnStdout: ['4', '5', '6', 'yzx'],
  showsStderrOnlyIfVerbose: ['4', '5', '6', '7', 'yzx'],
  leavesLastLineOpen: ['4', '5', '6', '7', 'yzx'],
  quietFlagOnlyEndsVerbose: ['4', '5', '6', '7'],
  // Values and output
  dropsEmptyValues: ['4', '5', '6', '7', 'yzx'],
  keepsOutputUntrimmed: ['4', '5', '6', '7'],
  // Commands
  givesStdinToUnawaited: ['4', '5', '6', '7'],
  givesEveryCommandAPipe: ['8'],
  takesFalsyShellForSh: ['4', '5', '6', '7'],
  ignoresLateKill: ['4', '5', '6', '7'],
  haltsByMethod: ['7'],
  pipeToStreamActsAsCommand: ['4', '5', '6', '7'],
  latePipeCarriesFailure: ['8'],
  // Folders
  followsProcessChdir: ['4', '5'],
  cdSetsCwdOption: ['6'],
  withinMovesProcess: ['7'],
  // Helpers
  listsScriptInArgv: ['4', '5', '6'],
  hasNodeFetchResponses: ['4', '5', '6', '7'],
  backsOffWithJitter: ['7'],
  // Markdown
  shellBlockIsTemplate: ['4', '5', '6', '7', '8'],
  skipsTsAndShellFences: ['4', '5', '6', '7'],
  fileBlockEndsOpen: ['mzx'],
  // Node
  hasNodeArgv: ['node'],
  hasOwnFileNames: ['node'],
  followsTsconfigModule: ['commonjs'],
} satisfies Record<string, Mode[]>

export type Difference = keyof typeof DIFFERENCES

let modes: string[] = []

/** Call it before the script runs. */
export function setCompatMode(chosen: CompatMode): void {
  modes = chosen.split(',').filter((each) => each !== 'none')
}

/** The value of `--compat` that adds a mode to the other choice, as it is now. */
export function withMode(mode: string): string {
  return [...modes.filter((each) => (mode === 'node' ? /\d/ : /node/).test(each)), mode].sort().join()
}

export function compatMode(): CompatMode {
  return modes.join() || 'none'
}

/** Whether the program that the script was written for has this difference. */
export function compat(difference: Difference): boolean {
  return modes.some((mode) => (DIFFERENCES[difference] as string[]).includes(mode))
}
