// What stands in for the output of a command that a dry run has skipped.
import { settingName } from '../../support/advice.ts'
import { Fail } from '../../support/fail.ts'
import { randomName } from '../../support/random-name.ts'
import { mask } from '../../terminal/secrets/mask.ts'

/** The property of a command, and of its output, that holds the command's text if it is skipped. */
export const SKIPPED_COMMAND = Symbol('skipped command')

export function skippedCommandOf(value: unknown): string | undefined {
  return (value as { [SKIPPED_COMMAND]?: string } | null | undefined)?.[SKIPPED_COMMAND]
}

export function skippedOutputError(command: string): Fail {
  return new Fail(
    `The dry run has skipped a command whose output the script reads: ${mask(command)}\n` +
      `    If that command changes nothing, let it run with $({ readOnly: true }), or name its program in ${settingName('read-only')}.`,
  )
}

/**
 * Replaces each skipped output among a template's values with a placeholder that needs no quoting. After the template
 * is rendered, `restore` turns each placeholder into `$(command)`.
 */
export function standInForSkipped(args: unknown[]): { args: unknown[]; restore(text: string): string } {
  const commands: string[] = []
  const marker = `zx${randomName()}`
  const replace = (value: unknown): unknown => {
    const command = skippedCommandOf(value)
    return command === undefined ? value : `${marker}_${commands.push(command) - 1}_`
  }
  return {
    args: args.map((arg) => (Array.isArray(arg) ? arg.map(replace) : replace(arg))),
    restore: (text) => text.replace(new RegExp(`${marker}_(\\d+)_`, 'g'), (_, at) => `$(${commands[at]})`),
  }
}
