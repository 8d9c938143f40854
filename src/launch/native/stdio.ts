import { fstatSync, openSync } from 'node:fs'
import { stdioEntries } from '../../os/descriptors.ts'
import { C, checked, libc, openPipe } from '../../os/native/libc.ts'
import { descriptorOf } from '../../os/node-internals.ts'
import type { LaunchOptions } from '../destination.ts'
import { writersTo } from '../process-tree.ts'
import { closeOwnEnd, openPseudoTerminal } from './pseudo-terminal.ts'

/** Where one of a command's three streams goes. A number is a descriptor of the script's. */
type Target = 'pipe' | 'ignore' | number

/** The descriptors for a command's stdin, stdout and stderr. */
export interface Stdio {
  /** What the command gets. */
  commandEnds: number[]
  /** zx's end of each pipe, which does not block. With a terminal, stdout has its master and stderr has none. */
  ownEnds: (number | undefined)[]
  /** The path of the pseudo-terminal, if it has one. */
  terminal?: string
  /** Closes zx's copies of the command's ends. */
  closeCommandEnds(): void
}

/** Returns undefined if only child_process can provide this stdio: an IPC channel, a fourth stream, or a socket. */
export function targetsOf(stdio: LaunchOptions['stdio']): Target[] | undefined {
  const targets = stdioEntries(stdio).map((entry, at): Target | undefined => {
    if (entry === 'pipe' || entry === 'overlapped') return 'pipe'
    if (entry === 'ignore') return 'ignore'
    if (entry === 'inherit') return at
    if (typeof entry === 'number') return entry >= 0 ? entry : undefined
    return typeof entry === 'object' && entry !== null && 'fd' in entry ? descriptorOf(entry) : undefined
  })
  return targets.length === 3 && targets.every((target) => target !== undefined) ? targets : undefined
}

/** Programs expect their standard streams to block, and Node makes its own non-blocking. */
function makeBlocking(descriptor: number): void {
  const flags = checked(libc.fcntl(descriptor, C.F_GETFL, 0), 'fcntl')
  if (flags & C.O_NONBLOCK) libc.fcntl(descriptor, C.F_SETFL, flags & ~C.O_NONBLOCK)
}

export function openStdio(targets: Target[], { tty }: { tty: boolean }): Stdio {
  const opened: number[] = []
  const stdio: Stdio = {
    commandEnds: [],
    ownEnds: [],
    closeCommandEnds() {
      for (const descriptor of opened.splice(0)) libc.close(descriptor)
    },
  }
  const forCommand = (descriptor: number): number => {
    opened.push(descriptor)
    return descriptor
  }
  let slave: number | undefined
  const open = (target: Target, at: number): number => {
    if (target === 'ignore') return forCommand(openSync('/dev/null', 'r+'))
    if (typeof target === 'number') {
      makeBlocking(target)
      // In [0, 2, 1], setting the second would overwrite the source of the third.
      const isInTheWay = target < targets.length && target !== at
      return isInTheWay ? forCommand(checked(libc.fcntl(target, C.F_DUPFD_CLOEXEC, targets.length), 'fcntl')) : target
    }
    if (tty && at > 0) {
      if (slave !== undefined) return slave
      const terminal = openPseudoTerminal()
      stdio.ownEnds[1] = terminal.master
      stdio.terminal = terminal.name
      slave = forCommand(terminal.slave)
      return slave
    }
    const [read, write] = openPipe()
    stdio.ownEnds[at] = at === 0 ? write : read
    libc.fcntl(at === 0 ? write : read, C.F_SETFL, C.O_NONBLOCK)
    return forCommand(at === 0 ? read : write)
  }
  try {
    stdio.commandEnds = targets.map(open)
  } catch (error) {
    closeStdio(stdio)
    throw error
  }
  return stdio
}

/** Closes all that `openStdio` has opened, after a start that failed. */
export function closeStdio(stdio: Stdio): void {
  stdio.closeCommandEnds()
  for (const descriptor of stdio.ownEnds) if (descriptor !== undefined) closeOwnEnd(descriptor)
}

/** The processes that write to the pipes of which these are the reading ends, or to the terminal. */
export function findOutputHolders(readEnds: (number | undefined)[], terminal: string | undefined): number[] {
  const open = readEnds.filter((descriptor) => descriptor !== undefined)
  // The terminal counts only while its master is open, since its name may be reused after that.
  return writersTo(open.map((descriptor) => terminal ?? `pipe:[${fstatSync(descriptor).ino}]`))
}
