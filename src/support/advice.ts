// A compiled program takes none of zx's flags, so its messages must not advise them.
let isCompiled = false

export function markAsCompiled(): void {
  isCompiled = true
}

/** Chooses between the advice for a script that zx runs, and that for a compiled program. */
export function advice({ flag, compiled }: { flag: string; compiled: string }): string {
  return isCompiled ? compiled : flag
}

/** A flag's name or, in a compiled program, that of its variable. */
export function settingName(flag: string): string {
  return advice({ flag: `--${flag}`, compiled: `ZX_${flag.toUpperCase().replaceAll('-', '_')}` })
}
