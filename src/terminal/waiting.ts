// Signs that a command is waiting for someone to type. Only Linux gives them.

import { hasNative } from '../os/native/capability.ts'
import { C, libc } from '../os/native/libc.ts'
import { hasOwnProc, readProc, readProcLink } from '../os/process-table.ts'

const READ_SYSCALL = process.arch === 'x64' ? '0' : '63'
/** Where `c_lflag` lies in a `termios`, counted in ints. */
const LOCAL_FLAGS = 3

/** Whether one of these processes is blocked in reading the file of this name. */
export function isAnyReading(pids: number[], path: string | undefined): boolean {
  return (
    hasOwnProc() &&
    pids.some((pid) => {
      const [call, descriptor] = readProc(`${pid}/syscall`)?.split(' ') ?? []
      return call === READ_SYSCALL && readProcLink(`${pid}/fd/${Number(descriptor)}`) === path
    })
  )
}

/** Whether a terminal's echo is off, as it is while a program asks for a password. */
export function isEchoOff(descriptor: number): boolean {
  const settings = new Uint32Array(16)
  return hasNative() && libc.ioctl(descriptor, C.TCGETS, settings) === 0 && !((settings[LOCAL_FLAGS] ?? 0) & C.ECHO)
}
