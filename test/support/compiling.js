import { readFileSync, rmSync } from 'node:fs'
import { onTestFinished } from 'vitest'
import { Sandbox } from './sandbox.js'

/** Each output is as large as zx, so none outlives its test. */
export function kept(sandbox) {
  onTestFinished(() => rmSync(sandbox.base, { recursive: true, force: true }))
  return sandbox
}

export const project = (files, env) => kept(new Sandbox(files, { npm_config_registry: 'http://127.0.0.1:1', ...env }))

/** Compiles, and gives another machine: one with the output as `./app`, and nothing else of the project. */
export async function shipped(source, args) {
  const server = project({}, { PATH: source.only('bash', 'cat', 'env', 'sh', 'printenv', 'ls', 'rm', 'sleep') })
  server.report = await source.output(`zx --compile --outfile=${server.path('app')} ${args}`)
  server.holds = (text) => readFileSync(server.path('app')).includes(text)
  rmSync(source.cwd, { recursive: true })
  return server
}
