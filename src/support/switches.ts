/** Reads the text of a switch, in a flag or in a `ZX_*` variable. Gives nothing if it says neither yes nor no. */
export function parseSwitch(text: string | undefined): boolean | undefined {
  if (/^(true|1|yes|on)$/i.test(text ?? '')) return true
  return /^(false|0|no|off)$/i.test(text ?? '') ? false : undefined
}
