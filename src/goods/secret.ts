import { ProcessOutput } from '../process/output/process-output.ts'
import { toWord } from '../shell/values.ts'
import { isInActions } from '../support/actions.ts'
import { Fail } from '../support/fail.ts'
import { quotedForms } from '../system/secrets/forms.ts'
import { addSecret } from '../system/secrets/mask.ts'
import { tellActions } from '../system/terminal/writer.ts'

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
 * Returns the value, and from now on shows it as `***` in all that zx prints. Commands still get it whole, and captured
 * or piped output is not changed. An empty or undefined value is an error.
 *
 * @example await $`docker login -u deploy -p ${secret(process.env.TOKEN)}`
 */
export function secret<T extends string | number | Buffer | ProcessOutput>(value: T | undefined): T {
  const text = textOf(value)
  // GitHub finds the encoded forms by itself.
  if (addSecret(text) && isInActions()) for (const form of quotedForms(text, 1)) tellActions('add-mask', form)
  return value as T
}
