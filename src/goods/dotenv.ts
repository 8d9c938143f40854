import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import { warnOnce } from '../process/settings/log.ts'
import { UserError } from '../support/errors.ts'
import { decodeText, readText } from '../support/text-file.ts'

const NAME = /^[a-z_]\w*$/i
/** A file that was joined from two has a byte order mark inside, and one that was pasted may have no-break spaces. */
const BLANK = String.raw`[^\S\n]`
const LINE_END = String.raw`${BLANK}*(?:#[^\n]*)?(?:\n|$)`
const SKIPPED = new RegExp(String.raw`${BLANK}*(?:export${BLANK}+\w+|(\w+))?${LINE_END}`, 'y')
const ASSIGNMENT = new RegExp(String.raw`${BLANK}*(?:export${BLANK}+)?([^=\n]*?)${BLANK}*=${BLANK}*`, 'y')
/** The end of base64 that has a line to itself, and looks like a variable with no value. */
const PADDED = /(?=[^_\n]*[a-z])(?=[^_\n]*[A-Z\d])[a-zA-Z\d]+==?$/my
const VALUE = new RegExp(
  String.raw`(?:"""(?<block>(?:(?!""").)*)"""|"(?<double>(?:[^"]|(?<=\\)")*?)"|'(?<single>[^']*)'|\x60(?<backtick>[^\x60]*)\x60|(?!["'\x60])(?<bare>[^#\n]*))${LINE_END}`,
  'sy',
)

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at
  return pattern.exec(text)
}

function parseText(source: string, file?: string): NodeJS.ProcessEnv {
  const text = source.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n')
  const variables = new Map<string, string>()
  let at = 0
  // The line itself is not shown, since it may hold a secret.
  const place = (): string => `${file ? `${file}:` : 'line '}${text.slice(0, at).split('\n').length}`
  const refuse = (problem: string): never => {
    throw new UserError(`${problem} (${place()})`)
  }
  /** The variable of the line before, if its value had no quotes. */
  let open: string | undefined
  while (at < text.length) {
    const skipped = matchAt(SKIPPED, text, at)
    const word = skipped?.[1]
    if (open && (word ? !(word in process.env) : matchAt(PADDED, text, at)))
      warnOnce(
        `this line may be the rest of ${open}, and is not added to it. Join the lines, or quote the value.`,
        place(),
      )
    open = undefined
    if (skipped) {
      at += skipped[0].length
      continue
    }
    const [assignment, name = ''] = matchAt(ASSIGNMENT, text, at) ?? refuse('Expected NAME=value')
    if (!NAME.test(name)) refuse(`Invalid identifier: ${name}`)
    const value = matchAt(VALUE, text, at + assignment.length)
    const { block, double, single, backtick, bare } =
      value?.groups ?? refuse(`The quotes of ${name} do not close at the end of a line`)
    variables.set(name, block?.trim() ?? double?.replaceAll('\\"', '"') ?? single ?? backtick ?? bare?.trim() ?? '')
    at = VALUE.lastIndex
    open = bare ? name : undefined
  }
  return Object.fromEntries(variables)
}

function formatValue(value: string): string {
  if (!/[\s"'`#]/.test(value)) return value
  const mark = ['"', "'", '`'].find((candidate) => !value.includes(candidate))
  if (!mark) throw new Error(`Invalid value: ${value}`)
  return mark + value + mark
}

function load(...files: string[]): NodeJS.ProcessEnv {
  return Object.assign({}, ...files.map((file) => parseText(readText(resolve(file)), file)).reverse())
}

function loadSafe(...files: string[]): NodeJS.ProcessEnv {
  return load(...files.filter((file) => existsSync(file)))
}

/** Parses, loads and formats env files, which have lines of `NAME=value`. */
export const dotenv = {
  /**
   * Parses the text of an env file. A malformed line is an error.
   *
   * @example const { PORT } = dotenv.parse('PORT=80')
   */
  parse(content: string | Buffer): NodeJS.ProcessEnv {
    return parseText(typeof content === 'string' ? content : decodeText(content, 'The env text').text)
  },
  /**
   * Formats variables as the text of an env file.
   *
   * @example await fs.writeFile('.env', dotenv.stringify({ PORT: '80' }))
   */
  stringify(env: NodeJS.ProcessEnv): string {
    return Object.entries(env)
      .map(([name, value]) => `${name}=${formatValue(`${value ?? ''}`)}`)
      .join('\n')
  },
  /**
   * Returns the variables in these files, without changing `process.env`. If several files set a variable, the first
   * file wins. A missing file is an error.
   *
   * @example const env = dotenv.load('.env')
   */
  load,
  /**
   * Like `load()`, but skips files that do not exist.
   *
   * @example const env = dotenv.loadSafe('.env.local', '.env')
   */
  loadSafe,
  /**
   * Loads files as `loadSafe()` does, by default `.env`, into `process.env`, and returns `process.env`. Variables that
   * are already set are overwritten.
   *
   * @example dotenv.config('.env.local', '.env')
   */
  config(def = '.env', ...files: string[]): NodeJS.ProcessEnv {
    return Object.assign(process.env, loadSafe(def, ...files))
  },
}
