import { type SendHandle, spawn } from 'node:child_process'
import { builtinModules, createRequire, Module } from 'node:module'
import { resolve } from 'node:path'
import { constants, runInThisContext } from 'node:vm'
import { lazyProperty } from '../../../vendor/lazy.ts'
import { updateArgv } from '../../goods/argv.ts'
import { parsesAsCommonJs } from '../../script/compile.ts'
import { importMain, installLoader } from '../../script/loader.ts'
import { readDescriptor } from '../../support/text-file.ts'
import { awaitMain } from '../report.ts'
import { type NodeArguments, parseNodeArguments } from './node-arguments.ts'
import { importsOfNodeOptions, preload, restoreEnvironment, withStartOptions } from './node-options.ts'

/**
 * The serialization of the IPC channel to the parent. Node deletes the environment variable that names it, so this
 * looks for an internal symbol that only an 'advanced' channel has.
 */
function serializationOfChannel(): 'advanced' | 'json' {
  const symbolOf = (owner: object, name: string): symbol | undefined =>
    Object.getOwnPropertySymbols(owner).find(({ description }) => description === name)
  const handle = Reflect.get(process, symbolOf(process, 'kChannelHandle') ?? '')
  return handle && symbolOf(handle, 'kMessageBuffer') ? 'advanced' : 'json'
}

/**
 * Restarts with options such as `--max-old-space-size`, which Node reads only at start-up. This is not needed if the
 * parent is zx, which has moved them to NODE_OPTIONS already.
 */
function restartWith(parsed: NodeArguments): void {
  const { args, env } = withStartOptions(parsed, process.env)
  if (process.execve && process.platform !== 'win32' && !process.send)
    process.execve(process.execPath, [process.execPath, ...args], env)
  // `execve` is unavailable, or would close the IPC channel to the parent. So start a child and relay its messages.
  const child = spawn(process.execPath, args, {
    env,
    serialization: serializationOfChannel(),
    stdio: ['inherit', 'inherit', 'inherit', process.send ? 'ipc' : 'ignore'],
  })
  const passedOn = ['SIGTERM', 'SIGINT', 'SIGHUP'] as const
  for (const signal of passedOn) process.on(signal, () => child.kill(signal))
  process.on('message', (message, handle) => child.connected && child.send(message as object, handle as SendHandle))
  process.on('disconnect', () => child.connected && child.disconnect())
  child.on('message', (message, handle) => process.connected && process.send?.(message, handle))
  child.on('close', (code, signal) => {
    if (signal) process.removeAllListeners(signal).kill(process.pid, signal)
    process.exitCode = code ?? 1
    if (process.connected) process.disconnect()
  })
}

function evaluate(code: string, name: string, { prints, inputType }: NodeArguments): Promise<unknown> | undefined {
  const path = resolve(name)
  for (const builtin of builtinModules.filter((each) => /^[a-z]\w+$/.test(each) && !(each in globalThis))) {
    lazyProperty(globalThis as Record<string, unknown>, builtin, () => process.getBuiltinModule(builtin))
  }
  const isModule = inputType
    ? inputType.startsWith('module')
    : !prints && /\b(import|export|await)\b/.test(code) && !parsesAsCommonJs(code, [])
  if (isModule) return awaitMain(importMain(path, { source: code, format: 'module' }))
  const module = new Module(path)
  Object.assign(globalThis, {
    module,
    exports: module.exports,
    require: createRequire(path),
    __filename: name,
    __dirname: '.',
  })
  const result = runInThisContext(code, {
    filename: path,
    importModuleDynamically: constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
  })
  if (prints) console.log(result)
  return undefined
}

/** Behaves as `node` with these arguments, except that `zx` can be imported. */
export async function runPlainNode(args: string[]): Promise<void> {
  const parsed = parseNodeArguments(args)
  const { code, rest } = parsed
  if (parsed.version) return console.log(process.version)
  if (parsed.startOptions.length > 0) return restartWith(parsed)
  const script = code === undefined && rest[0] !== undefined && rest[0] !== '-' ? resolve(rest[0]) : undefined
  process.argv.splice(1, process.argv.length, ...(script ? [script, ...rest.slice(1)] : rest))
  process.execArgv = restoreEnvironment() ?? parsed.options
  updateArgv()
  installLoader({ folderFor: () => undefined }, { decodesJavaScript: false })
  for (const name of parsed.requires) createRequire(resolve('[preload]'))(name)
  await preload([...importsOfNodeOptions(), ...parsed.imports])
  // Outside this promise, so that an error in the script is an uncaught exception, as under Node.
  process.nextTick(() => {
    if (script) Module.runMain(script)
    else evaluate(code ?? readDescriptor(0, 'stdin').toString(), code === undefined ? '[stdin]' : '[eval]', parsed)
  })
}
