import { Fail } from '../support/fail.ts'

type Scalar = string | number | boolean

/** An option or a positional argument. */
export interface Parameter {
  /** By default that of `default`, or else `'string'`. */
  type?: 'string' | 'number' | 'boolean'
  /** One letter, for an option. */
  short?: string
  required?: boolean
  default?: Scalar | readonly Scalar[]
  choices?: readonly Scalar[]
  /** It may be given many times, and its value is a list. */
  multiple?: boolean
  /** The environment variable that gives the value if the command line does not. Commas separate a list. */
  env?: string
  description?: string
  /** Its value is passed to `secret()`, and appears in no help and no error. */
  secret?: boolean
}

type Parameters = Readonly<Record<string, Parameter>>

/** What a script, or one of its commands, takes. */
export interface CommandSpec {
  description?: string
  /** By their names in the result. `keepOld` is `--keep-old`. */
  options?: Parameters
  /** In their order. */
  positionals?: Parameters
}

export interface CliSpec extends CommandSpec {
  /** Gives the script a `--dry-run` of its own, which turns on zx's. */
  dryRun?: boolean
}

type Types = { string: string; number: number; boolean: boolean }
type Widened<T> = T extends readonly (infer Item)[]
  ? [Item] extends [never]
    ? string
    : Widened<Item>
  : T extends number
    ? number
    : T extends boolean
      ? boolean
      : string
/** By key, since `P extends { type: … }` is false for an inferred literal that has other keys too. */
type At<P, Key> = Key extends keyof P ? P[Key] : undefined
type ItemOf<P> =
  At<P, 'choices'> extends readonly (infer Choice)[]
    ? Choice
    : At<P, 'type'> extends keyof Types
      ? Types[At<P, 'type'>]
      : Widened<At<P, 'default'>>
type ValueOf<P> =
  At<P, 'multiple'> extends true
    ? ItemOf<P>[]
    : At<P, 'required'> extends true
      ? ItemOf<P>
      : 'default' extends keyof P
        ? ItemOf<P>
        : At<P, 'type'> extends 'boolean'
          ? boolean
          : ItemOf<P> | undefined
type Values<Group> = { -readonly [Name in keyof Group]: ValueOf<Group[Name]> }

/** The values for a spec, by their names. */
export type ValuesOf<Spec> = (Spec extends { options: infer Group } ? Values<Group> : unknown) &
  (Spec extends { positionals: infer Group } ? Values<Group> : unknown) &
  (Spec extends { dryRun: true } ? { dryRun: boolean } : unknown)

/** A parameter with all that follows from its name. */
export interface Declared extends Parameter {
  key: string
  type: NonNullable<Parameter['type']>
  /** Without its dashes. Unset for a positional argument. */
  flag?: string
  /** As a message names it. */
  label: string
}

const KNOWN = ['type', 'short', 'required', 'default', 'choices', 'multiple', 'env', 'description', 'secret']

function declare(key: string, parameter: Parameter, { isOption }: { isOption: boolean }): Declared {
  const name = key.replace(/(?<=[a-z\d])[A-Z]+/g, '-$&').toLowerCase()
  const [sample = ''] = [parameter.default ?? parameter.choices ?? []].flat()
  const type = parameter.type ?? (typeof sample as Declared['type'])
  const stray = Object.keys(parameter).find((each) => !KNOWN.includes(each))
  if (stray) throw new Fail(`cli(): ${key} has the unknown setting ${stray}. There are ${KNOWN.join(', ')}.`)
  if (!['string', 'number', 'boolean'].includes(type))
    throw new Fail(`cli(): the type of ${key} must be string, number or boolean.`)
  if (parameter.short !== undefined && !/^[a-z\d]$/i.test(parameter.short))
    throw new Fail(`cli(): the short name of ${key} must be one letter.`)
  return { ...parameter, key, type, flag: isOption ? name : undefined, label: isOption ? `--${name}` : `<${name}>` }
}

/** The parameters of a script and of its chosen command. Throws for a spec that contradicts itself. */
export function declaredIn(specs: CommandSpec[]): Declared[] {
  const all = specs.flatMap(({ options = {}, positionals = {} }) => [
    ...Object.entries(options).map(([key, each]) => declare(key, each, { isOption: true })),
    ...Object.entries(positionals).map(([key, each]) => declare(key, each, { isOption: false })),
  ])
  const names = all.flatMap(({ key, short }) => (short ? [key, `-${short}`] : key))
  const twice = names.find((name, at) => names.indexOf(name) !== at)
  if (twice) throw new Fail(`cli(): ${twice} is declared twice.`)
  const greedy = all
    .filter(({ flag }) => !flag)
    .slice(0, -1)
    .find(({ multiple }) => multiple)
  if (greedy) throw new Fail(`cli(): only the last positional argument can be multiple, and not ${greedy.key}.`)
  return all
}
