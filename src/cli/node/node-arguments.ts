import { UserError } from '../../support/errors.ts'

/** A parsed `node` command line. */
export interface NodeArguments {
  code?: string
  prints: boolean
  version: boolean
  inputType?: string
  requires: string[]
  imports: string[]
  /** Options that Node reads only at start-up. They must be given to a new process, through NODE_OPTIONS. */
  startOptions: string[]
  /** All the options, as `process.execArgv` shows them. */
  options: string[]
  /** `options` without `startOptions`: the options that this executable implements itself. */
  ownOptions: string[]
  /** The script, and its arguments. */
  rest: string[]
}

const TAKES_NEXT =
  /^(-[reC]|-pe|--(eval|require|import|input-type|conditions|loader|experimental-loader|title|disable-warning|unhandled-rejections))$/

export function parseNodeArguments(args: string[]): NodeArguments {
  const rest = [...args]
  const parsed: NodeArguments = {
    prints: false,
    version: false,
    requires: [],
    imports: [],
    startOptions: [],
    options: [],
    ownOptions: [],
    rest,
  }
  while (rest[0]?.startsWith('-') && rest[0] !== '-') {
    const arg = rest.shift() as string
    if (arg === '--') break
    const [name = '', attached] = arg.split(/=(.*)/s)
    const isPrint = name === '-p' || name === '--print' || name === '-pe'
    const takesNext = attached === undefined && (TAKES_NEXT.test(name) || (isPrint && /^[^-]/.test(rest[0] ?? '')))
    const value = takesNext ? rest.shift() : attached
    if (takesNext && value === undefined) throw new UserError(`${name} requires an argument`)
    const words = takesNext ? [arg, value as string] : [arg]
    parsed.options.push(...words)
    parsed.prints ||= isPrint
    if (isPrint || name === '-e' || name === '--eval') parsed.code = value ?? parsed.code
    else if (name === '-v' || name === '--version') parsed.version = true
    else if (name === '-r' || name === '--require') parsed.requires.push(value ?? '')
    else if (name === '--import') parsed.imports.push(value ?? '')
    else if (name === '--input-type') parsed.inputType = value
    // node:test's run() passes its own options on to each file, which has no use for them.
    else if (/^--(experimental-)?test-/.test(name) && !process.allowedNodeEnvironmentFlags.has(name)) continue
    else {
      if (!process.allowedNodeEnvironmentFlags.has(name))
        throw new UserError(`Node's option ${name} is not available in this executable`)
      parsed.startOptions.push(...words)
      continue
    }
    parsed.ownOptions.push(...words)
  }
  return parsed
}
