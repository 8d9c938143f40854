export interface Limits {
  lines: number
  characters: number
}

/** The start of a long text. Mask it first: a secret that has been cut is not recognised. */
export function headOf(text: string, { lines, characters }: Limits): string {
  const head = text.slice(0, characters).split('\n', lines).join('\n')
  return head.length < text.trimEnd().length ? `${head}...` : text
}

/** The end of a long text. */
export function tailOf(text: string, { lines, characters }: Limits): string {
  const tail = text.trimEnd().slice(-characters).split('\n').slice(-lines).join('\n')
  return tail.length < text.trimEnd().length ? `...\n${tail}\n` : text
}
