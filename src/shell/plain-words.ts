const PART = String.raw`[\w/.\-@:=+,%]|'[^']*'|"[^"\\$\x60]*"|\$'(?:[^'\\]|\\[\\'fnrtv])*'`
const WORD = new RegExp(String.raw`[ \t]*((?:${PART})+)(?:[ \t]+|$)`, 'y')
const PARTS = new RegExp(PART, 'g')
const CONTROL_CHARACTERS: Record<string, string> = { f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }
const LONGEST_COMMAND = 16_384

const BASH_OWN_WORDS = `. : alias bg bind break builtin caller case cd command compgen complete compopt continue coproc declare dirs disown
  do done echo elif else enable esac eval exec exit export false fc fg fi for function getopts hash help history if in
  jobs kill let local logout mapfile popd printf pushd pwd read readarray readonly return select set shift shopt source
  suspend test then time times trap true type typeset ulimit umask unalias unset until wait while [`

let bashOwnWords: Set<string> | undefined

function unquote(part: string): string {
  if (part.length === 1) return part
  if (!part.startsWith('$')) return part.slice(1, -1)
  return part.slice(2, -1).replace(/\\(.)/g, (_, letter: string) => CONTROL_CHARACTERS[letter] ?? letter)
}

/** The program and arguments of a command that bash would only split into words and start; otherwise nothing. */
export function plainWords(command: string): [string, ...string[]] | undefined {
  if (command.length > LONGEST_COMMAND) return undefined
  const words: string[] = []
  for (WORD.lastIndex = 0; WORD.lastIndex < command.length; ) {
    const word = WORD.exec(command)?.[1]
    if (word === undefined) return undefined
    words.push(word.includes("'") || word.includes('"') ? word.replace(PARTS, unquote) : word)
  }
  const [program, ...args] = words
  bashOwnWords ??= new Set(BASH_OWN_WORDS.split(/\s+/))
  if (!program || /[=%]/.test(program) || bashOwnWords.has(program)) return undefined
  return [program, ...args]
}

/** What may stand in an argument without running anything: patterns, variables and escaped characters, besides `PART`. */
const VARIABLE = String.raw`\$[A-Za-z_]|\$\{[A-Za-z_]\w*\}`
const INERT_PART = String.raw`${PART}|[*?[\]{}~^\u0080-\uffff]|\\[^\n]|${VARIABLE}|"(?:[^"\\$\x60]|\\[^\n]|${VARIABLE})*"|\$'(?:[^'\\]|\\[^\n])*'`

/**
 * The words of a single command, which has no redirection, substitution or list; otherwise nothing. A word that the
 * shell would expand is given as it is written.
 */
export function singleCommandWords(command: string): string[] | undefined {
  const words: string[] = []
  const text = command.trim()
  const part = new RegExp(String.raw`([ \t]*)(${INERT_PART})`, 'y')
  while (part.lastIndex < text.length) {
    const [, space, written] = part.exec(text) ?? []
    if (written === undefined) return undefined
    const isPlain = written.match(PARTS)?.[0] === written
    words.push((space ? '' : (words.pop() ?? '')) + (isPlain ? unquote(written) : written))
  }
  return words
}
