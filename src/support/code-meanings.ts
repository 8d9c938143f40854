// What exit codes and error numbers mean, for the message of a failed command.
import { constants } from 'node:os'
import { getSystemErrorMap } from 'node:util'

/** Scripts match on these three, so they are google/zx's own texts (Apache License 2.0). */
const OF_THE_SHELL = { 2: 'Misuse of shell builtins', 126: 'Invoked command cannot execute', 127: 'Command not found' }

/** A shell reports a command that a signal has ended as 128 plus the signal's number. */
export function exitCodeMeanings(): Record<number, string> {
  // Of two names for one signal, the first is the usual one.
  const signals = Object.entries(constants.signals).reverse()
  return { ...OF_THE_SHELL, ...Object.fromEntries(signals.map(([name, number]) => [128 + number, `Ended by ${name}`])) }
}

/** Node's own descriptions, as sentences. */
export function errnoMeanings(): Record<number, string> {
  const entries = [...getSystemErrorMap()].map(([errno, [, text]]) => [
    -errno,
    text.replace(/^./, (first) => first.toUpperCase()),
  ])
  return Object.fromEntries(entries)
}
