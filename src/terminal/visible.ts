// Text that zx prints and did not write: it must be shown, and obeyed neither by a terminal nor by GitHub's runner.
// biome-ignore-all lint/suspicious/noControlCharactersInRegex: finding them is this file's job

import { mask } from './secrets/mask.ts'

/** Control characters but for tabs and line breaks, and those that reorder text. */
const CONTROL = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g
/** The codes for colours and styles, less the one that hides text. */
const COLOUR = /(\x1b\[(?:(?:[34]8;5;\d+|[34]8;2;\d+;\d+;\d+|(?!0*8\b)\d+);?){0,8}m)/

function spell(character: string): string {
  const code = character.charCodeAt(0)
  if (character === '\r') return '\\r'
  return code < 256 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`
}

/** Spells out control characters. `colours` says what to do with the codes for colours instead. Secrets are masked. */
export function visible(text: string, colours?: 'keep' | 'drop'): string {
  const parts = colours ? mask(text).split(COLOUR) : [mask(text)]
  const shown = parts.map((part, at) => (at % 2 === 0 ? part.replace(CONTROL, spell) : colours === 'keep' ? part : ''))
  // The runner obeys `::name::` at the start of a line, and its older `##[name]` anywhere.
  return shown
    .join('')
    .replace(/^([^\S\n]*)::/gm, '$1\\::')
    .replaceAll('##[', '##\\[')
}

/** The same on one line. */
export function visibleLine(text: string, colours?: 'keep' | 'drop'): string {
  return visible(mask(text).replace(/\s*[\r\n]\s*/g, ' '), colours)
}

/** What to do with colours in text that the script may have coloured for this output. */
export function coloursFor({ isTTY }: { isTTY?: boolean }): 'keep' | undefined {
  return isTTY || process.env.FORCE_COLOR ? 'keep' : undefined
}
