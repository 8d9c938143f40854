import { isNested, isPlainValue, type NestedDialect, type ShellDialect } from './places.ts'
import type { Argument } from './syntax.ts'
import type { Value } from './values.ts'
import { afterOptions, fromProgram, type OptionSyntax, programName, wrappedCommands } from './wrappers.ts'

/** Where a shell gets its script from. */
export type Script = { dialect: NestedDialect } & (
  | { source: 'stdin' }
  | { source: 'file'; arg: Argument }
  /** `prefix` is an option that shares the script's argument, such as `--command=`. */
  | { source: 'argument'; arg: Argument; prefix: string }
  | { source: 'joined arguments'; args: Argument[] }
)

const SHELL = /^(?:r?ba|da|a|z|m?k)?sh$/
const MAY_NAME_SHELL = /(?<![\w.])(?:(?:r?ba|da|a|z|m?k|s)?sh|shell|su|runuser|flock|(?:sudo|doas)(?! +\w))\b/i
const LONGEST_PROGRAM_PATH = 1024
const SSH_OPTIONS: OptionSyntax = { letters: 'BbcDEeFIiJLlmOoPpQRSWw' }
const SU_SCRIPT_OPTION = /^(?:-[flmpP]*c|--(?:session-)?command(?:=|$))/

/** A quick test that spares most commands the search for scripts. A plain value is safe at any depth. */
export function mayHoldScript(text: string, values: readonly Value[]): boolean {
  if (values.every(isPlainValue)) return false
  const namesShell = (word: string): boolean => word.length < LONGEST_PROGRAM_PATH && MAY_NAME_SHELL.test(word)
  return MAY_NAME_SHELL.test(text) || values.some(({ words }) => words.some(namesShell))
}

function shellScript(args: Argument[], dialect: NestedDialect): Script[] {
  let letters = ''
  let index = 0
  for (; index < args.length; index++) {
    const text = args[index]?.text ?? ''
    if (text === '--rcfile' || text === '--init-file') index++
    else if (/^[-+][a-zA-Z]+$/.test(text)) {
      letters += text
      index += text.replace(/[^oO]/g, '').length
    } else if (!/^-(-[\w-]*)?$/.test(text)) break
  }
  const arg = args[index]
  if (letters.includes('c')) return arg ? [{ source: 'argument', arg, prefix: '', dialect }] : []
  const readsStdin = !arg || letters.includes('s') || /^\/dev\/(stdin|fd\/0)$/.test(arg.text)
  return [readsStdin ? { source: 'stdin', dialect } : { source: 'file', arg, dialect }]
}

function sshScript(args: Argument[]): Script {
  // Options may follow the host as well.
  const words = afterOptions(afterOptions(args, SSH_OPTIONS).slice(1), SSH_OPTIONS)
  const dialect = 'nested sh'
  return words.length > 0 ? { source: 'joined arguments', args: words, dialect } : { source: 'stdin', dialect }
}

function suScript(args: Argument[]): Script {
  const dialect = 'nested sh'
  for (const [index, arg] of args.entries()) {
    const option = SU_SCRIPT_OPTION.exec(arg.text)?.[0]
    const next = args[index + 1]
    if (option === undefined) continue
    if (option !== arg.text || option.endsWith('=')) return { source: 'argument', arg, prefix: option, dialect }
    if (next) return { source: 'argument', arg: next, prefix: '', dialect }
  }
  return { source: 'stdin', dialect }
}

/**
 * In the outer shell, a value among text in double quotes keeps its quoted form, which protects it from `eval` and from
 * a shell behind an unknown program. In a nested script it arrives as itself, so those scripts have to be found too.
 */
function scriptsOfOtherPrograms(name: string, args: Argument[], dialect: NestedDialect): Script[] {
  if (name === 'echo' || name === 'printf') return []
  if (name === 'eval') return [{ source: 'joined arguments', args, dialect }]
  if (name === 'trap') return args[0] ? [{ source: 'argument', arg: args[0], prefix: '', dialect }] : []
  if (name === 'watch') {
    return [{ source: 'joined arguments', args: afterOptions(args, { letters: 'n' }), dialect: 'nested sh' }]
  }
  const shell = args.findIndex((arg) => SHELL.test(programName(arg)))
  return shell < 0 ? [] : findScripts(args.slice(shell), dialect).filter(({ source }) => source === 'argument')
}

/** The scripts that a command of a shell of that dialect hands to other shells. */
export function findScripts(command: Argument[], dialect: ShellDialect): Script[] {
  const [program, ...args] = fromProgram(command)
  const name = programName(program)
  const hasArgument = (pattern: RegExp): boolean => args.some(({ text }) => pattern.test(text))
  if (SHELL.test(name)) return shellScript(args, name === 'bash' ? 'nested bash' : 'nested sh')
  if (name === 'ssh') return [sshScript(args)]
  if (name === 'su' || (name === 'runuser' && !hasArgument(/^(-u|--user\b)/))) return [suScript(args)]
  const wrapped = wrappedCommands(name, args)
  if (!wrapped) return isNested(dialect) ? scriptsOfOtherPrograms(name, args, dialect) : []
  const [first = []] = wrapped
  if (name === 'flock' && SU_SCRIPT_OPTION.test(first[0]?.text ?? '')) return [suScript(first)]
  // Without a command, `sudo -i` and `sudo -s` start a shell.
  if ((name === 'sudo' || name === 'doas') && first.length === 0 && hasArgument(/^(-\w*[is]|--login$|--shell$)/)) {
    return [{ source: 'stdin', dialect: 'nested sh' }]
  }
  const scripts = wrapped.flatMap((inner) => findScripts(inner, dialect))
  // xargs keeps its stdin for itself.
  return name === 'xargs' ? scripts.filter(({ source }) => source !== 'stdin') : scripts
}
