/** Whether the text of a flag or of a `ZX_*` variable says no. */
export function isSwitchedOff(text: string | undefined): boolean {
  return /^(false|0|no|off)$/i.test(text ?? '')
}
