import { ProcessOutput } from '../process/output/process-output.ts'
import { toWord } from '../shell/values.ts'
import { Fail } from '../support/fail.ts'
import { registerSecret } from '../terminal/secrets/actions.ts'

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
 * Returns the value, and from now on shows it as `***` in logged commands and their output, in `echo()`, in errors and in
 * the logs of `console`. Commands still get the real value. Captured or piped output is not changed, and neither is what
 * `console.log` writes to a file or a pipe that stderr does not share. An empty or undefined value is an error.
 *
 * @example await $`./deploy --token ${secret(process.env.TOKEN)}`
 */
export function secret<T extends string | number | Buffer | ProcessOutput>(value: T | undefined): T {
  registerSecret(textOf(value))
  return value as T
}
