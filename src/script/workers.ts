// Node starts a worker thread without zx. This module makes each worker run the executable's launcher first.
import { syncBuiltinESMExports } from 'node:module'
import type { WorkerOptions } from 'node:worker_threads'

const SETUP_KEY = 'zx.setup'

/**
 * Starts zx, which detects that it is in a worker and sets that up. It is one line, so that line numbers in
 * evaluated code stay the same, and it uses no `require`, so that it works in an ES module too.
 */
const BOOTSTRAP = `globalThis[Symbol.for('zx.worker')] ??= ((load) => {
  load('node:vm').runInThisContext(load('node:sea').getAsset('launcher', 'utf8'), 'zx:launcher');
  return true;
})(globalThis.process.getBuiltinModule);`.replaceAll('\n', '')

/** What must stay at the start of a script. */
const PROLOGUE = /^(#!.*\n)?(\s*(['"])use strict\3;?)?/

let describeSetup: (() => unknown) | undefined
let isPrepared = false

const bootstrapOption = (): string => `--import=data:text/javascript,${encodeURIComponent(BOOTSTRAP)}`

/** Registers the function whose result each new worker receives from `takeSharedSetup()`. */
export function shareWithWorkers(describe: () => unknown): void {
  describeSetup = describe
}

/** In a worker: what the thread that started it has shared. */
export function takeSharedSetup<Setup>(): Setup | undefined {
  process.execArgv = process.execArgv.filter((option) => option !== bootstrapOption())
  return process.getBuiltinModule('node:worker_threads').getEnvironmentData(SETUP_KEY) as Setup | undefined
}

/** Replaces `Worker` with a subclass that loads zx. Call it before the script imports node:worker_threads. */
export function prepareWorkers(): void {
  if (isPrepared) return
  isPrepared = true
  const threads = process.getBuiltinModule('node:worker_threads')
  const NodeWorker = threads.Worker
  class Worker extends NodeWorker {
    constructor(file: string | URL, options: WorkerOptions = {}) {
      if (describeSetup) threads.setEnvironmentData(SETUP_KEY, describeSetup() as object)
      const { execArgv = [] } = options ?? {}
      // Node does not apply --import to code that it evaluates as CommonJS.
      const entry =
        options?.eval && typeof file === 'string' ? file.replace(PROLOGUE, (start) => `${start};${BOOTSTRAP}`) : file
      super(entry, Array.isArray(execArgv) ? { ...options, execArgv: [bootstrapOption(), ...execArgv] } : options)
    }
  }
  Reflect.set(threads, 'Worker', Object.assign(Worker, { [Symbol.for('zx.NodeWorker')]: NodeWorker }))
  syncBuiltinESMExports()
}
