const HEREDOC_BODY = /(<<-?\s*(['"]?)(\w+)\2.*)\n[\s\S]*?\n\t*\3$/gm
const INERT = /\\[\s\S]|'[^']*'|"(?:\\[\s\S]|[^"\\])*"|\$\{[^}]*\}|(?<=^|\s)#.*/g
const ASSIGNMENT = /^([a-z_]\w*)(?:\[.*\])?\+?=/i
const EXPANSION_THAT_ASSIGNS = /\$\{([a-z_]\w*):?=|\(\(\s*([a-z_]\w*)\s*(?:[-+*/]?=(?!=)|\+\+|--)/gi
const LEADING_KEYWORD = /^(if|then|else|elif|while|until|do|time|!)$/

function namesSetBy(command: string): string[] {
  const words = command.split(/\s+/).filter((word) => word && !LEADING_KEYWORD.test(word))
  const programAt = words.findIndex((word) => !ASSIGNMENT.test(word))
  const [program = '', ...args] = programAt < 0 ? [] : words.slice(programAt)
  let names = words.slice(0, programAt < 0 ? undefined : programAt)
  if (/^(read|local|declare|typeset|readonly|mapfile|readarray|let)$/.test(program)) names = [...names, ...args]
  else if (program === 'export') names = args.filter((word) => ASSIGNMENT.test(word))
  else if (program === 'for' || program === 'select') names = args.slice(0, 1)
  else if (program === 'getopts' || (program === 'printf' && args[0] === '-v')) names = args.slice(1, 2)
  return names.map((word) => ASSIGNMENT.exec(word)?.[1] ?? word)
}

/** The shell variables that a block sets. `name=value` as an argument, in quotes or in a comment sets none. */
export function assignedNames(block: string): Set<string> {
  const code = block.replace(HEREDOC_BODY, '$1').replace(INERT, (text) => (/^(#|\\\n)/.test(text) ? ' ' : '-'))
  const expanded = Array.from(block.matchAll(EXPANSION_THAT_ASSIGNS), ([, first, second]) => first ?? second ?? '')
  return new Set([...code.split(/[\n;&|(){}`]/).flatMap(namesSetBy), ...expanded])
}
