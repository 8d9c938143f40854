// GitHub's toolkit, adapted to zx. It would store a command's output or a promise as `{}`, and so not mask a token.

import type * as Core from '../../vendor/actions.ts'
import { vendor } from '../../vendor/index.ts'
import { annotationOf } from '../process/output/annotation.ts'
import { ProcessOutput } from '../process/output/process-output.ts'
import { toWord } from '../shell/values.ts'
import { isInActions } from '../support/actions.ts'
import { Fail } from '../support/fail.ts'
import { registerSecret } from '../terminal/secrets/actions.ts'
import { mask } from '../terminal/secrets/mask.ts'
import { closeGroup } from '../terminal/writer.ts'

type Toolkit = typeof Core
type AnyFunction = (...args: unknown[]) => unknown

/** A value with each command's output in it as text. */
function withText(value: unknown, name: string, seen = new Set<unknown>()): unknown {
  if (value instanceof ProcessOutput) return toWord(value)
  if (typeof (value as PromiseLike<unknown> | undefined)?.then === 'function')
    throw new Fail(`${name}() was given a promise, which has to be awaited.`)
  const isPlain = typeof value === 'object' && value && [Object.prototype, null].includes(Object.getPrototypeOf(value))
  if (!(isPlain || Array.isArray(value)) || seen.has(value)) return value
  const convert = (each: unknown): unknown => withText(each, name, new Set(seen).add(value))
  if (Array.isArray(value)) return value.map(convert)
  return Object.fromEntries(Object.entries(value as object).map(([key, each]) => [key, convert(each)]))
}

function takingText(name: string, original: AnyFunction): AnyFunction {
  return function (this: unknown, ...args) {
    return original.apply(
      this,
      args.map((arg) => withText(arg, name)),
    )
  }
}

function setSecret(value: unknown): void {
  const given = withText(value, 'setSecret') ?? ''
  const text = typeof given === 'object' && !Buffer.isBuffer(given) ? JSON.stringify(given) : `${given}`
  // Outside GitHub Actions nothing hides the line, so it would put the secret on the screen.
  const isTold = isInActions() || !process.stdout.isTTY
  if (isTold) vendor('actions').setSecret(text)
  if (text.trim() !== '') registerSecret(text, { isTold })
}

/** Makes `error`, `warning` or `notice` describe a failure as zx's own annotation does. */
function annotating(name: 'error' | 'warning' | 'notice'): AnyFunction {
  return (value, given = {}) => {
    const properties = withText(given, name) as Core.AnnotationProperties
    const isFailure = value instanceof ProcessOutput ? !value.ok : value instanceof Error
    if (!isFailure) return vendor('actions')[name](mask(`${withText(value, name) ?? ''}`), properties)
    const { message, place } = annotationOf(value)
    const hasPlace = place.file !== undefined && properties.file === undefined && Boolean(process.env.GITHUB_WORKSPACE)
    const found = hasPlace ? { file: place.file, startLine: Number(place.line), startColumn: Number(place.col) } : {}
    vendor('actions')[name](message, { ...found, ...properties })
  }
}

function setFailed(value: unknown): void {
  process.exitCode = 1
  closeGroup()
  annotating('error')(value)
}

let toolkit: Toolkit | undefined

export function adaptedToolkit(): Toolkit {
  if (toolkit) return toolkit
  const core = vendor('actions')
  const members = Object.entries(core).map(([name, member]) => [
    name,
    typeof member === 'function' ? takingText(name, member as AnyFunction) : member,
  ])
  const methods = Object.getPrototypeOf(core.summary)
  for (const name of Object.getOwnPropertyNames(methods).filter((each) => each.startsWith('add')))
    Reflect.set(core.summary, name, takingText(`summary.${name}`, methods[name]))
  const annotations = { error: annotating('error'), warning: annotating('warning'), notice: annotating('notice') }
  toolkit = { ...Object.fromEntries(members), ...annotations, setSecret, setFailed } as Toolkit
  return toolkit
}
