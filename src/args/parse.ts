// Turns words into values. Node's `parseArgs` splits them, and this file checks and converts them.
import { parseArgs } from 'node:util'
import { secret } from '../goods/secret.ts'
import { parseSwitch } from '../support/switches.ts'
import type { Declared } from './spec.ts'

/** A mistake of the person who runs the script. */
export class WrongInput extends Error {}

type Token = NonNullable<ReturnType<typeof parseArgs>['tokens']>[number]

const NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i

/** How many letters must be added, removed, replaced or swapped to make one word of the other. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, at) => at)]
  const cell = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    rows.push(row)
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? cell(i - 2, j - 2) + 1 : Number.POSITIVE_INFINITY
      row.push(
        Math.min(cell(i - 1, j) + 1, cell(i, j - 1) + 1, cell(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]), swap),
      )
    }
  }
  return cell(a.length, b.length)
}

export function suggestion(given: string, names: string[]): string {
  const word = given.slice(0, 100).toLowerCase()
  const [near] = names.toSorted((a, b) => distance(word, a) - distance(word, b))
  const isNear =
    near &&
    (distance(word, near) <= (near.replace(/^-+/, '').length > 3 ? 2 : 1) || (word.length > 3 && near.startsWith(word)))
  return isNear ? ` Did you mean ${near}?` : ''
}

export function tokensOf(args: string[], declared: Declared[]): Token[] {
  const entries = declared.flatMap(({ flag, type, short }) =>
    flag ? [[flag, { type: type === 'boolean' ? type : 'string', ...(short && { short }) }]] : [],
  )
  return parseArgs({ args, options: Object.fromEntries(entries), strict: false, tokens: true }).tokens
}

function convert(text: string, { type, choices, label, secret: isSecret }: Declared, source = label): unknown {
  const refuse = (wanted: string, more = ''): never => {
    throw new WrongInput(`${source} takes ${wanted}${isSecret ? '.' : `, and not "${text}".${more}`}`)
  }
  const isNumber = NUMBER.test(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER
  const value =
    type === 'string'
      ? text
      : type === 'boolean'
        ? (parseSwitch(text) ?? refuse('true or false'))
        : isNumber
          ? Number(text)
          : refuse('a number')
  return !choices || choices.includes(value)
    ? value
    : refuse(isSecret ? 'one of its choices' : `one of ${choices.join(', ')}`, suggestion(text, choices.map(String)))
}

function textOfOption(token: Extract<Token, { kind: 'option' }>, declared: Declared[]): [Declared, string] {
  const { name, rawName, value, inlineValue } = token
  const negated = declared.find(({ flag, type }) => type === 'boolean' && flag && name === `no-${flag}`)
  const option = declared.find(({ flag }) => flag === name) ?? (value === undefined ? negated : undefined)
  if (!option)
    throw new WrongInput(
      `unknown option ${rawName}.${suggestion(
        rawName,
        declared.flatMap(({ flag, label }) => (flag ? label : [])),
      )}`,
    )
  if (option.type === 'boolean') return [option, value ?? `${option.flag === name}`]
  // With an empty variable, `--tag $TAG --dry-run` must not deploy the tag "--dry-run".
  if (value === undefined || (!inlineValue && /^-./.test(value) && !NUMBER.test(value)))
    throw new WrongInput(`${option.label} needs a value. Write one that starts with a dash as ${option.label}=VALUE.`)
  // `-t=a` means the same as `--tag=a`, whereas a lone `=`, as in `-d=`, is the value.
  return [option, inlineValue && !rawName.startsWith('--') ? value.replace(/^=(?=.)/s, '') : value]
}

function settle(parameter: Declared, given: string[]): unknown {
  const { env, label, multiple, required, type } = parameter
  const variable = (given.length === 0 && env && process.env[env]) || undefined
  const texts = variable === undefined ? given : multiple ? variable.split(',') : [variable]
  const converted = texts.map((text) => convert(text, parameter, variable && env))
  const values = converted.length > 0 ? converted : [parameter.default ?? []].flat()
  if (required && values.length === 0)
    throw new WrongInput(`${label} is required${env ? `, or the variable ${env}` : ''}.`)
  // This is what `--tag "$TAG"` gives if the variable is not set.
  if (required && given.includes('')) throw new WrongInput(`${label} is required, and cannot be empty.`)
  for (const each of parameter.secret ? [...texts, ...values] : []) if (`${each}`.trim()) secret(`${each}`)
  return multiple ? values : (values.at(-1) ?? (type === 'boolean' ? false : undefined))
}

export function valuesOf(tokens: Token[], declared: Declared[]): Record<string, unknown> {
  const given = new Map(declared.map((each) => [each, [] as string[]]))
  const waiting = declared.filter(({ flag }) => !flag)
  for (const token of tokens) {
    if (token.kind === 'option-terminator') continue
    const [parameter, text] =
      token.kind === 'option'
        ? textOfOption(token, declared)
        : [waiting[0]?.multiple ? waiting[0] : waiting.shift(), token.value]
    // It may be a secret that has lost its option.
    if (!parameter)
      throw new WrongInput(
        `too many arguments${declared.some((each) => each.secret) ? '' : `: "${text}" was not expected`}.`,
      )
    given.get(parameter)?.push(text)
  }
  return Object.fromEntries([...given].map(([parameter, texts]) => [parameter.key, settle(parameter, texts)]))
}
