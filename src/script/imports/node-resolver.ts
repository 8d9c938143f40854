// Asks Node's own resolver about a file that is not being loaded. Node offers it only to a module hook, so this registers
// one for the length of a question, and makes Node call it.
import { createRequire, type ResolveFnOutput, type ResolveHookContext, registerHooks } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { EXECUTABLE } from '../../support/executable.ts'

export type ImportKind = 'import' | 'require'
export type NodeResolver = (specifier: string, context?: Partial<ResolveHookContext>) => ResolveFnOutput

const QUESTION = 'zx:question'

let isAsking = false
let resolveAsImport: ((specifier: string) => string) | undefined

/** While this holds, the loader's hook must pass each request on untouched. */
export function isAskingNode(): boolean {
  return isAsking
}

/** The only call that starts the resolution of an `import` at once is `import.meta.resolve()`, which needs a module. */
function askAsImport(require: NodeJS.Require): void {
  if (!resolveAsImport) {
    const hooks = registerHooks({
      load: () => ({ format: 'module', source: 'export const { resolve } = import.meta', shortCircuit: true }),
    })
    try {
      resolveAsImport = require(QUESTION).resolve
    } finally {
      hooks.deregister()
    }
  }
  resolveAsImport?.(QUESTION)
}

/** What Node would make of an import of this kind in the module `parentURL`. Throws as Node would. */
export function resolveAsNode(specifier: string, parentURL: string, kind: ImportKind): ResolveFnOutput {
  const require = createRequire(parentURL)
  const standIn = { url: pathToFileURL(join(EXECUTABLE, 'question.mjs')).href, shortCircuit: true }
  let answer = (): ResolveFnOutput => standIn
  const hooks = registerHooks({
    resolve(asked, context, next) {
      if (asked !== QUESTION) return next(asked, context)
      if (kind === 'import' && !resolveAsImport) return standIn
      // The error is kept for later, since `import.meta.resolve()` would swallow some.
      try {
        const resolved = next(specifier, { ...context, parentURL })
        answer = () => resolved
      } catch (error) {
        answer = () => {
          throw error
        }
      }
      return standIn
    },
  })
  isAsking = true
  try {
    if (kind === 'require') require.resolve(QUESTION)
    else askAsImport(require)
  } finally {
    isAsking = false
    hooks.deregister()
  }
  return answer()
}
