// The executable's entry: zx, yzx, mzx, a compiled script, the installer or plain Node, by how it was called.
// Each worker thread runs it too.

import { basename, resolve } from 'node:path'
import { isPlainNode, markExecPath } from './cli/node/exec-path.ts'
import { runPlainNode } from './cli/node/plain-node.ts'
import { reportFailure, reportUncaught } from './cli/report.ts'
import { runMzx, runZx } from './cli/run.ts'
import { isRestartAsNode, runCompiled } from './cli/run-compiled.ts'
import { setUpWorker } from './cli/script-setup.ts'
import { silenceWarnings } from './cli/warnings.ts'
import { findPayload } from './compile/payload.ts'
import { runInstaller } from './install/installer/main.ts'
import { honourNohup } from './os/nohup.ts'
import { actAsInit } from './signals/init.ts'
import { watchForStdinStream } from './stdin/script-stream.ts'
import { markAsCompiled } from './support/advice.ts'
import { UserError } from './support/errors.ts'
import { EXECUTABLE, INSTALLER_ARGUMENT } from './support/executable.ts'
import { isWorkerThread } from './support/thread.ts'
import { guardOutput } from './terminal/output.ts'

const NO_FOLDER = 'the working folder has been deleted. Go to another, and try again.'

async function main(): Promise<void> {
  const name = basename(process.argv0).replace(/\.exe$/i, '')
  const args = process.argv.slice(2)
  process.argv[1] = EXECUTABLE
  // These Node flags are built into the executable. fork() would pass them on to its child.
  process.execArgv = []
  markExecPath()
  silenceWarnings()
  watchForStdinStream()
  const payload = findPayload()
  if (payload) markAsCompiled()
  if (!payload && args[0] === INSTALLER_ARGUMENT) return runInstaller()
  if ((isPlainNode() || name === 'node') && !(payload && isRestartAsNode(payload, args[0]))) {
    // A script may start zx again by running `process.execPath` with `process.argv[1]`, as it would under Node. Only
    // then does this process go on as zx.
    if (args[0] === undefined || resolve(args[0]) !== EXECUTABLE) return runPlainNode(args)
    args.shift()
  }
  guardOutput()
  reportUncaught()
  if (process.pid === 1) actAsInit()
  honourNohup()
  if (payload) return runCompiled(payload, args)
  return name === 'mzx' ? runMzx(args) : runZx(args, name === 'yzx' ? name : undefined)
}

export function start(): void {
  if (isWorkerThread()) {
    if (findPayload()) markAsCompiled()
    markExecPath()
    silenceWarnings()
    honourNohup()
    setUpWorker()
  } else main().catch((error) => reportFailure(error?.syscall === 'uv_cwd' ? new UserError(NO_FOLDER) : error))
}
