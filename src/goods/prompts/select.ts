import { inspect, stripVTControlCharacters } from 'node:util'
import { Fail } from '../../support/fail.ts'
import { visible } from '../../terminal/visible.ts'
import { askMenu, type Menu } from './menu.ts'
import { askInTurn, askUntilValid } from './question.ts'
import { questionStreams } from './question-streams.ts'

/** A string, which is its own label and value, or a value with a label. */
export type Choice = string | { label: string; value: unknown }
/** The type of the value that `select()` gives for a choice. */
export type ChoiceValue<C extends Choice> = C extends { value: infer Value } ? Value : C

function withLabel(choice: Choice): { label: string; value: unknown } {
  if (typeof choice === 'string') return { label: choice, value: choice }
  if (typeof choice?.label === 'string' && 'value' in choice) return choice
  throw new Fail(`A choice of select() is a string or { label, value }, not ${inspect(choice)}`)
}

/** The positions of the choices that a line names. */
function parseLine(line: string, { text, names, multiple, defaults }: Menu): number[] {
  if (line === '' && defaults) return defaults
  const refuse = (given: string): Fail => {
    const wanted = `${multiple ? 'one or more' : 'one'} of ${names.map((name) => JSON.stringify(name)).join(', ')}`
    return new Fail(`Answer ${JSON.stringify(text)} with ${wanted}, not ${given}`)
  }
  if (line === '') throw refuse('an empty line')
  const parts = multiple ? line.split(',') : [line]
  const chosen: number[] = []
  while (parts.length > 0) {
    // A label may itself contain commas, so take the longest run of leading parts that spells a label.
    const runs = parts.map((_, last) =>
      parts
        .slice(0, last + 1)
        .join(',')
        .trim(),
    )
    const name = runs.findLast((run) => names.includes(run))
    if (name === undefined) throw refuse(JSON.stringify(runs[0]))
    if (names.indexOf(name) !== names.lastIndexOf(name))
      throw new Fail(`More than one choice of ${JSON.stringify(text)} has the label ${JSON.stringify(name)}`)
    chosen.push(names.indexOf(name))
    parts.splice(0, runs.indexOf(name) + 1)
  }
  return chosen
}

/**
 * Asks for one of `choices`, and resolves with its value. A terminal shows a menu. `default` is a choice's value, not
 * its label.
 *
 * When stdin is a pipe, the answer is a line with a label, and an empty line stands for `default`. A wrong answer or
 * the end of input rejects.
 *
 * @example const target = await select('Where?', ['staging', 'live'], { default: 'staging' })
 */
export function select<const C extends Choice>(
  text: string,
  choices: readonly C[],
  options?: { multiple?: false; default?: NoInfer<ChoiceValue<C>> },
): Promise<ChoiceValue<C>>
/**
 * Asks for several of `choices`, and resolves with their values in the order of `choices`. In the menu, Space marks a
 * choice. When stdin is a pipe, the answer is a line of labels with commas between them.
 *
 * @example
 * const services = [{ label: 'web', value: 80 }, { label: 'ssh', value: 22 }]
 * const ports = await select('Open?', services, { multiple: true })
 */
export function select<const C extends Choice>(
  text: string,
  choices: readonly C[],
  options: { multiple: true; default?: readonly NoInfer<ChoiceValue<C>>[] },
): Promise<ChoiceValue<C>[]>
/** Asks for one of `choices`, or for several if `multiple` is true. */
export function select<const C extends Choice>(
  text: string,
  choices: readonly C[],
  options: { multiple?: boolean; default?: NoInfer<ChoiceValue<C> | readonly ChoiceValue<C>[]> },
): Promise<ChoiceValue<C> | ChoiceValue<C>[]>
export async function select(
  text: string,
  choices: readonly Choice[],
  options: { multiple?: boolean; default?: unknown } = {},
): Promise<unknown> {
  if (typeof text !== 'string') throw new Fail(`select() needs the text of a question, not ${inspect(text)}`)
  if (!Array.isArray(choices) || choices.length === 0)
    throw new Fail(`select() needs a list of at least one choice for ${JSON.stringify(text)}, not ${inspect(choices)}`)
  if (typeof options !== 'object' || options === null)
    throw new Fail(`select() takes the options { multiple, default }, not ${inspect(options)}`)
  const { multiple = false, default: fallback } = options
  const items = Array.from(choices, withLabel)
  const positionOf = (wanted: unknown): number => {
    const position = items.findIndex(({ value }) => Object.is(value, wanted))
    if (position < 0) throw new Fail(`The default of select(), ${inspect(wanted)}, is not the value of any choice`)
    return position
  }
  const defaultValues = multiple && Array.isArray(fallback) ? fallback : [fallback]
  const labels = items.map(({ label }) => label)
  const names = labels.map((label) => stripVTControlCharacters(label).trim())
  const defaults = fallback === undefined ? undefined : defaultValues.map(positionOf)
  const menu = { text, labels, names, multiple, defaults }

  const streams = questionStreams()
  const chosen = await askInTurn(text, streams.input, (signal) => {
    if (streams.input.isTTY && streams.output.isTTY && process.env.TERM !== 'dumb')
      return askMenu(
        { ...menu, text: visible(text, 'keep'), labels: labels.map((label) => visible(label, 'keep')) },
        streams,
        signal,
      )
    const hint = defaults ? ` [${defaults.map((position) => names[position]).join(', ')}]` : ''
    const query = `${text.trimEnd()} (${names.join(multiple ? ', ' : ' / ')})${hint} `
    return askUntilValid(query, { ...streams, signal }, (line) => parseLine(line, menu))
  })
  const values = items.filter((_, position) => chosen.includes(position)).map(({ value }) => value)
  return multiple ? values : values[0]
}
