// NODE_OPTIONS is the only way to give this executable an option that Node reads at start-up.
import { resolve } from 'node:path'
import { constants, runInThisContext } from 'node:vm'
import type { NodeArguments } from './node-arguments.ts'

/** The variable that holds a child's NODE_OPTIONS and `execArgv` as they were before `withStartOptions`. */
const ORIGINAL = 'ZX_NODE_START'

interface Original {
  nodeOptions: string | undefined
  execArgv: string[]
}

/** The arguments and the environment that start plain Node with these options in effect. */
export function withStartOptions(
  { startOptions, ownOptions, options, rest }: NodeArguments,
  env: NodeJS.ProcessEnv,
): { args: string[]; env: NodeJS.ProcessEnv } {
  const quoted = startOptions.map((option) => `"${option.replace(/["\\]/g, '\\$&')}"`)
  const original: Original = { nodeOptions: env.NODE_OPTIONS, execArgv: options }
  const NODE_OPTIONS = [env.NODE_OPTIONS ?? '', ...quoted].join(' ').trim()
  return { args: [...ownOptions, '--', ...rest], env: { ...env, NODE_OPTIONS, [ORIGINAL]: JSON.stringify(original) } }
}

/**
 * Undoes `withStartOptions` in the child, so that its own children do not inherit the start options. Returns the
 * original `execArgv`, or undefined if the options were not moved.
 */
export function restoreEnvironment(): string[] | undefined {
  const text = process.env[ORIGINAL]
  if (!text) return undefined
  const { nodeOptions, execArgv }: Original = JSON.parse(text)
  delete process.env[ORIGINAL]
  if (nodeOptions === undefined) delete process.env.NODE_OPTIONS
  else process.env.NODE_OPTIONS = nodeOptions
  return execArgv
}

/** The modules that `--import` names in NODE_OPTIONS. Node itself loads those of `--require`, but not these. */
export function importsOfNodeOptions(): string[] {
  const words = (process.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/g) ?? []).map((word) =>
    word.replace(/"((?:\\.|[^"\\])*)"/g, (_, text: string) => text.replace(/\\(.)/g, '$1')),
  )
  return words.flatMap((word, at) => (word === '--import' ? words[at + 1] : /^--import=(.*)/s.exec(word)?.[1]) ?? [])
}

/** Imports modules in turn, as from a file in the working folder. */
export async function preload(specifiers: string[]): Promise<void> {
  for (const specifier of specifiers) {
    const options = {
      filename: resolve('[preload]'),
      importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    }
    await runInThisContext(`import(${JSON.stringify(specifier)})`, options)
  }
}
