import type { Argument, HeredocBody, SimpleCommand } from './syntax.ts'
import { fromProgram, programName } from './wrappers.ts'

/** The text of the template that a command reads or prints, or `'inherited'` for the stdin of the script around it. */
export type Input =
  Argument | HeredocBody | { kind: 'echo'; args: Argument[]; hasEscapeOption: boolean } | 'inherited' | undefined

/** What a command prints, if it only passes on its input or its arguments. */
export function outputOf(command: SimpleCommand): Input {
  const [program, ...args] = fromProgram(command.args)
  const name = programName(program)
  const texts = args.map(({ text }) => text)
  const catsStdin = name === 'cat' && (texts.length === 0 || texts.includes('-') || typeof command.stdin === 'object')
  if (catsStdin || name === 'tee') return inputOf(command)
  if (name === 'printf' && args.length === 2 && /^%s(\\n|\n)?$/.test(texts[0] ?? '')) return args[1]
  if (name !== 'echo') return undefined
  const start = texts.findIndex((text) => !/^-[neE]+$/.test(text))
  if (start < 0) return undefined
  return { kind: 'echo', args: args.slice(start), hasEscapeOption: texts.slice(0, start).join('').includes('e') }
}

/** What a command finds on its stdin. */
export function inputOf({ stdin, pipedFrom }: SimpleCommand): Input {
  if (stdin) return stdin === 'file' ? undefined : stdin
  return pipedFrom ? outputOf(pipedFrom) : 'inherited'
}
