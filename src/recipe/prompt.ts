import { vendor } from '../../vendor/index.ts'
import type { PromptObject } from '../../vendor/prompts.ts'
import { stoppable } from '../ending/checkpoint.ts'
import { question } from '../goods/prompts/question.ts'
import { questionStreams } from '../goods/prompts/question-streams.ts'
import { holdSignals } from '../signals/signals.ts'
import { captureCallSite } from '../support/call-site.ts'
import { toError, UserError } from '../support/errors.ts'
import { withQuestionOpen } from '../terminal/screen.ts'

export type PromptOptions = Partial<Omit<PromptObject, 'name'>>

const YES = /^(y|yes|true|1)$/i
const NO = /^(n|no|false|0)$/i

function choose(text: string, { choices }: PromptOptions): unknown {
  if (!Array.isArray(choices)) return text
  const values = choices.map((choice) => (typeof choice === 'string' ? { title: choice, value: choice } : choice))
  const chosen = values.find(({ value }) => `${value}` === text) ?? values.find(({ title }) => title === text)
  if (!chosen) throw new Error(`choose one of ${values.map(({ title, value }) => value ?? title).join(', ')}`)
  return chosen.value ?? values.indexOf(chosen)
}

/** Converts text from a variable or a pipe into the answer that this type of prompt would give on a terminal. */
function interpret(text: string, options: PromptOptions): unknown {
  const items = (): string[] =>
    text
      .split(typeof options.separator === 'string' ? options.separator : ',')
      .map((item) => item.trim())
      .filter(Boolean)
  switch (options.type) {
    case 'confirm':
    case 'toggle':
      if (!YES.test(text) && !NO.test(text)) throw new Error('answer yes or no')
      return YES.test(text)
    case 'number':
      if (text.trim() === '' || Number.isNaN(Number(text))) throw new Error('give a number')
      if (Number(text) < Number(options.min)) throw new Error(`give at least ${options.min}`)
      if (Number(text) > Number(options.max)) throw new Error(`give at most ${options.max}`)
      return Number(text)
    case 'select':
    case 'autocomplete':
      return choose(text, options)
    case 'multiselect':
    case 'autocompleteMultiselect':
      return items().map((item) => choose(item, options))
    case 'list':
      return items()
    default:
      return text
  }
}

/** The prompts package lets most options be functions. This calls them, and returns the options with plain values. */
async function evaluated(options: PromptOptions): Promise<PromptOptions> {
  const entries = Object.entries(options).map(async ([key, value]) => [
    key,
    typeof value === 'function' && !/^(validate|format|suggest|on[A-Z]\w*)$/.test(key)
      ? await Reflect.apply(value, undefined, [undefined, {}, options])
      : value,
  ])
  return Object.fromEntries(await Promise.all(entries))
}

async function validated(answer: unknown, options: PromptOptions): Promise<unknown> {
  const verdict = (await options.validate?.(answer, {}, options as PromptObject)) ?? !options.validate
  if (!verdict || typeof verdict === 'string') throw new Error(verdict || 'it is not valid')
  return answer
}

async function askPipe(name: string, options: PromptOptions): Promise<unknown> {
  const line = await question(`${options.message ?? name} `).finally(() => process.stdout.write('\n'))
  const { initial, choices, type, format } = options
  const chosen = type === 'select' && Array.isArray(choices) ? choices[Number(initial ?? 0)]?.title : initial
  const fallback = type === 'confirm' || type === 'toggle' ? Boolean(initial) : chosen
  const answer = await validated(
    interpret(line === '' && fallback !== undefined ? `${fallback}` : line, options),
    options,
  )
  return format ? format(answer, {}, options as PromptObject) : answer
}

async function askTerminal(name: string, options: PromptOptions): Promise<unknown> {
  let isCancelled = false
  const onCancel = (): void => {
    isCancelled = true
  }
  const { input: stdin, output: stdout } = questionStreams()
  const ask = (): Promise<{ answer?: unknown }> =>
    vendor('prompts').default({ type: 'text', message: name, stdin, stdout, ...options, name: 'answer' }, { onCancel })
  const { answer } = await stoppable<{ answer?: unknown }>('question', (resolve, reject) => {
    // A signal that ends the script must not leave the terminal in raw mode, or its cursor hidden.
    const release = holdSignals()
    withQuestionOpen(ask).finally(release).then(resolve, reject)
    // The package closes a prompt only on a key.
    return () => stdin.emit('keypress', '\x03', { name: 'c', ctrl: true })
  })
  if (isCancelled || answer === undefined) throw new Error('the prompt was cancelled')
  return answer
}

/**
 * Asks for a value, and keeps it in `process.env[name]`. If that variable is not empty, it is validated and returned,
 * and nothing is asked.
 */
// biome-ignore lint/suspicious/noExplicitAny: the answer's type follows the prompt's
export async function prompt(name: string, given: PromptOptions = {}): Promise<any> {
  const callSite = captureCallSite()
  const preset = process.env[name]
  try {
    const options = await evaluated(given)
    if (preset) return await validated(interpret(preset, options), options)
    const answer = await (questionStreams().input.isTTY ? askTerminal : askPipe)(name, options)
    process.env[name] = `${answer}`
    return answer
  } catch (error) {
    throw new UserError(`no valid value for ${name}: ${toError(error).message}\n    at ${callSite()}`)
  }
}
