import { fstatSync } from 'node:fs'
import { isatty } from 'node:tty'
import { filterConsole } from '../../os/node-internals.ts'
import { isInActions } from '../../support/actions.ts'

/** Whether stdout is read by people: it is a terminal, or the same file as stderr. Otherwise it may be data. */
function isStdoutALog(): boolean {
  try {
    const [stdout, stderr] = [1, 2].map((descriptor) => fstatSync(descriptor, { bigint: true }))
    // Windows gives every pipe the number 0.
    return isatty(1) || (stdout?.ino !== 0n && stdout?.ino === stderr?.ino && stdout?.dev === stderr?.dev)
  } catch {
    return false
  }
}

/** Makes `console` pass all that it logs through `mask`, as any other text on stderr does. Bytes are data, and stay. */
export function maskConsole(mask: (text: string) => string): void {
  const { stderr } = process
  const { write } = stderr
  stderr.write = (chunk: unknown, ...rest: unknown[]): boolean => {
    const isText = typeof chunk === 'string' && (typeof rest[0] !== 'string' || /^utf-?8$/i.test(rest[0]))
    // GitHub Actions needs the value, in order to hide it.
    const isMasked = isText && !(/^\s*::add-mask::.*\s*$/.test(chunk) && isInActions())
    return Reflect.apply(write, stderr, [isMasked ? mask(chunk) : chunk, ...rest])
  }
  // This holds even if the script puts an earlier `write` back, as it may after a test.
  filterConsole('stderr', mask)
  if (isStdoutALog()) filterConsole('stdout', mask)
}
