import { ProcessOutput } from '../process/output/process-output.ts'
import { toWord } from '../shell/values.ts'
import { isInActions } from '../support/actions.ts'
import { Fail } from '../support/fail.ts'
import { quotedForms } from '../terminal/secrets/forms.ts'
import { addSecret } from '../terminal/secrets/mask.ts'
import { tellActions } from '../terminal/writer.ts'

function textOf(value: unknown): string {
  const isText = typeof value === 'string' || typeof value === 'number' || Buffer.isBuffer(value)
  if (!isText && !(value instanceof ProcessOutput)) {
    const given =
      value instanceof Promise ? 'a promise, which has to be awaited' : value === null ? 'null' : typeof value
    throw new Fail(`secret() takes text or a command's output, and was given ${given}.`)
  }
  const text = toWord(value)
  if (text.trim() === '') throw new Fail('secret() was given an empty value.')
  return text
}

/**
 * Returns the value, and from now on shows it as `***` in logged commands and their output, in `echo()` and in errors.
 * Commands still get the real value. Captured or piped output is not changed, and neither is what you print with
 * `console.log`. An empty or undefined value is an error.
 *
 * @example await $`./deploy --token ${secret(process.env.TOKEN)}`
 */
export function secret<T extends string | number | Buffer | ProcessOutput>(value: T | undefined): T {
  const text = textOf(value)
  // GitHub Actions masks encoded forms such as base64 by itself, so only the shell-quoted forms are registered.
  if (addSecret(text) && isInActions()) for (const form of quotedForms(text, 1)) tellActions('add-mask', form)
  return value as T
}
