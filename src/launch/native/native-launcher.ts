// The native launcher for Linux: posix_spawn and real pipes, through koffi.

import { libc } from '../../os/native/libc.ts'
import { whenExited } from '../../os/native/reaper.ts'
import type { Helper, Launcher } from '../launcher.ts'
import { NativeProgram } from './async-program.ts'
import { startNativeBlocking } from './blocking-program.ts'
import { spawnProcess } from './spawn.ts'

function startHelper(file: string, onExit: () => void): Helper {
  const program = { file, args: [], env: {}, cwd: '/' }
  const { pid, ownEnds } = spawnProcess(program, { stdio: ['pipe', 'pipe', 'ignore'], tty: false, detached: false })
  const [input = -1, output = -1] = ownEnds
  whenExited(pid, onExit)
  return {
    pid,
    input,
    output,
    end() {
      libc.close(input)
      libc.close(output)
    },
  }
}

export const nativeLauncher: Launcher = {
  start: (program, options) => new NativeProgram(program, options),
  startBlocking: (program, options) => startNativeBlocking(program, options),
  startHelper,
}
