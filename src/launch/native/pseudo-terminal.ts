import { openSync } from 'node:fs'
import { Readable } from 'node:stream'
import { readAvailable } from '../../os/descriptors.ts'
import { C, checked, libc } from '../../os/native/libc.ts'
import { keepAliveFor, releaseKeepAlive, unwatch, watch } from '../../os/native/readiness.ts'
import { subscribe } from '../../os/native/signal-loop.ts'
import { signalEach, writersTo } from '../process-tree.ts'

const DEFAULT_SIZE = [24, 80]
/** Where `c_oflag` lies in a `termios`, counted in ints. */
const OUTPUT_FLAGS = 1

const masters = new Set<number>()

/** Gives a pseudo-terminal the size of the script's terminal, or the usual one if the script has none. */
function copyTerminalSize(master: number): void {
  const size = new Uint16Array(4)
  const isKnown = [1, 2, 0].some((own) => libc.ioctl(own, C.TIOCGWINSZ, size) === 0 && size[0] && size[1])
  if (!isKnown) size.set(DEFAULT_SIZE)
  libc.ioctl(master, C.TIOCSWINSZ, size)
}

/**
 * Resizes each pseudo-terminal and signals its writers. They get SIGWINCH from the script's terminal too, but may have
 * read their size before zx had updated it.
 */
function resizeAll(): void {
  for (const master of masters) {
    copyTerminalSize(master)
    signalEach(writersTo([libc.ptsname(master)]), 'SIGWINCH')
  }
}

/** Closes a pipe's end or a terminal's master. */
export function closeOwnEnd(descriptor: number): void {
  masters.delete(descriptor)
  libc.close(descriptor)
}

/** Opens a pseudo-terminal that passes output unchanged. zx reads the master, and the command writes to the slave. */
export function openPseudoTerminal(): { master: number; slave: number; name: string } {
  const flags = C.O_RDWR | C.O_NOCTTY | C.O_CLOEXEC
  const master = checked(libc.posix_openpt(flags | C.O_NONBLOCK), 'posix_openpt')
  try {
    checked(libc.unlockpt(master), 'unlockpt')
    const settings = new Uint32Array(16)
    checked(libc.ioctl(master, C.TCGETS, settings), 'ioctl')
    // Turn off output processing, or each \n would arrive as \r\n.
    settings[OUTPUT_FLAGS] = (settings[OUTPUT_FLAGS] ?? 0) & ~C.OPOST
    checked(libc.ioctl(master, C.TCSETS, settings), 'ioctl')
    copyTerminalSize(master)
    const name = libc.ptsname(master)
    const slave = openSync(name, flags)
    masters.add(master)
    subscribe('SIGWINCH', resizeAll)
    return { master, name, slave }
  } catch (error) {
    libc.close(master)
    throw error
  }
}

/** The environment for a command on a pseudo-terminal. Pagers are turned off, since they would wait for a key. */
export function terminalEnvironment(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const pagers = ['PAGER', 'GIT_PAGER', ...Object.keys(env).filter((name) => /^(MAN|\w+_)PAGER$/.test(name))]
  return { ...env, TERM: env.TERM || 'xterm-256color', ...Object.fromEntries(pagers.map((name) => [name, 'cat'])) }
}

/** Reads a master to its end. Node's tty.ReadStream would stop at the hang-up, and lose what is still unread. */
export function readPseudoTerminal(master: number): Readable {
  const pause = (): void => {
    unwatch(master)
    releaseKeepAlive(stream)
  }
  const readChunk = (): void => {
    try {
      const chunk = readAvailable(master)
      if (chunk === undefined) return
      pause()
      stream.push(chunk)
    } catch (error) {
      stream.destroy(error as Error)
    }
  }
  const stream: Readable = new Readable({
    read() {
      watch(master, readChunk)
      keepAliveFor(stream)
    },
    destroy(error, done) {
      pause()
      closeOwnEnd(master)
      Object.assign(stream, { fd: undefined })
      done(error)
    },
  })
  return Object.assign(stream, { fd: master })
}
