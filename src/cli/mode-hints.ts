// Names the mode of `--compat` that would mend a failure.
import { findNodeParsers, knowsLayoutOfArguments } from '../script/analysis/arguments.ts'
import { Syntax } from '../script/analysis/syntax.ts'
import { ownModules } from '../script/loader.ts'
import { settingName } from '../support/advice.ts'
import { compat, type Difference, withMode } from '../support/compat.ts'

type Hint = [message: RegExp, difference: Difference, mode: string]

const HINTS: Hint[] = [
  [/^(module|exports) is not defined/, 'hasOwnFileNames', 'node'],
  [/\.(buffer|headers\.raw|body\.(pipe|on)) is not a function/, 'hasNodeFetchResponses', '7'],
  [/\.pipe\(\.\.\.\)\.(nothrow|quiet|timeout|kill) is not a function/, 'pipeToStreamActsAsCommand', '7'],
  [/^Too late to kill the process/, 'ignoresLateKill', '7'],
  [/^No shell is available/, 'takesFalsyShellForSh', '7'],
  [/^The command (reads the script's stdin|has no stdin)/, 'givesEveryCommandAPipe', '8'],
]
/** A text without these has no parser of Node's, and need not be parsed. */
const MAY_PARSE = /commander|yargs|meow|cac|sade|citty|parseArgs|clipanion|['"]arg['"]|command-line-args/

function hintFor(mode: string): string {
  const tool = mode === 'node' ? 'node or tsx' : `zx ${mode}`
  return `If the script was written for ${tool}, run it with ${settingName('compat')}=${withMode(mode)}.`
}

/** A line to add to the report of an error, or nothing. */
export function modeHintFor(error: unknown): string {
  if (!(error instanceof Error)) return ''
  const [, , mode] = HINTS.find(([message, difference]) => message.test(error.message) && !compat(difference)) ?? []
  // The global `require` starts from the main script.
  const isOwnRequire =
    /^Cannot find module '\./.test(error.message) && ownModules.size > 1 && !compat('hasOwnFileNames')
  const isFromMain =
    isOwnRequire &&
    [...ownModules.values()]
      .slice(1)
      .some(({ format, source }) => format === 'module' && source.includes(`${/'(.*?)'/.exec(error.message)?.[1]}`))
  return mode || isFromMain ? `\nzx: ${hintFor(mode ?? 'node')}` : ''
}

/** For a script that has failed without a command's fault: a parser of arguments may have ended it. */
export function parserHint(): string {
  if (compat('hasNodeArgv')) return ''
  const modules = [...ownModules.values()]
    .filter(({ source }) => MAY_PARSE.test(source))
    .flatMap((each) => Syntax.of(each) ?? [])
  const [parser] = modules.some(knowsLayoutOfArguments) ? [] : modules.flatMap(findNodeParsers)
  return parser ? `zx: ${parser.name} takes the script's path for the first argument. ${hintFor('node')}` : ''
}
