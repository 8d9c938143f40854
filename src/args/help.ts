import type { CommandSpec, Declared } from './spec.ts'

type Row = [name: string, text: string]

function explanationOf({ description, choices, env, required, flag, secret, default: fallback }: Declared): string {
  const facts = [
    required && flag && 'required',
    choices && !secret && `one of ${choices.join(', ')}`,
    `${fallback ?? ''}` && fallback !== false && !secret && `default: ${fallback}`,
    env && `or set ${env}`,
  ].filter(Boolean)
  return [description, facts.length > 0 && `(${facts.join('; ')})`].filter(Boolean).join(' ')
}

function spellingOf({ flag, short, type, multiple, default: fallback }: Declared): string {
  const value = type === 'boolean' ? '' : ` <${type === 'number' ? 'number' : 'text'}>${multiple ? '...' : ''}`
  return `${short ? `-${short}, ` : '    '}--${fallback === true ? '[no-]' : ''}${flag}${value}`
}

function usageOf({ label, required, multiple }: Declared): string {
  return `${required ? label : `[${label.slice(1, -1)}]`}${multiple ? '...' : ''}`
}

export function helpFor(
  name: string,
  description: string | undefined,
  declared: Declared[],
  commands: Record<string, CommandSpec> = {},
): string {
  const positionals = declared.filter(({ flag }) => !flag)
  const sections: [string, Row[]][] = [
    ['Commands', Object.entries(commands).map(([command, spec]) => [command, spec.description ?? ''])],
    ['Arguments', positionals.map((each) => [each.label.slice(1, -1), explanationOf(each)])],
    ['Options', declared.flatMap((each): Row[] => (each.flag ? [[spellingOf(each), explanationOf(each)]] : []))],
  ]
  const width = Math.max(...sections.flatMap(([, rows]) => rows.map(([left]) => left.length)))
  const usage = [
    'Usage:',
    name,
    '[options]',
    ...(Object.keys(commands).length > 0 ? ['<command>'] : positionals.map(usageOf)),
  ]
  const tables = sections
    .filter(([, rows]) => rows.length > 0)
    .map(([title, rows]) =>
      [`${title}:`, ...rows.map(([left, text]) => `  ${left.padEnd(width)}  ${text}`.trimEnd())].join('\n'),
    )
  return `${[usage.join(' '), description ?? [], tables].flat().join('\n\n')}\n`
}
