import { constants, openSync } from 'node:fs'
import { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { emitBuffered, LARGEST_PIPE, readAvailable } from '../../os/descriptors.ts'
import { C, libc } from '../../os/native/libc.ts'
import { descriptorOf } from '../../os/node-internals.ts'

const USUAL_PIPE = 64 * 1024
/** Once a user's pipes hold 64 MiB in all, Linux makes each new pipe tiny. So only a few are enlarged. */
const MOST_LARGE_PIPES = 8

let largePipes = 0

/** Enlarges a pipe, so that its reader and writer switch less often. That is worth the memory only for a busy pipe. */
function enlarge(socket: Socket): void {
  const descriptor = descriptorOf(socket)
  if (descriptor === undefined || largePipes >= MOST_LARGE_PIPES) return
  if (libc.fcntl(descriptor, C.F_SETPIPE_SZ, LARGEST_PIPE) < 0) return
  largePipes++
  socket.once('close', () => largePipes--)
}

export function streamFromPipe(descriptor: number): Socket {
  const socket = new Socket({ fd: descriptor, readable: true, writable: false })
  const { push } = socket
  // Chunk sizes are watched through `push`, since a 'data' listener would count as a reader of the stream.
  socket.push = (chunk: Buffer | null, encoding): boolean => {
    if (chunk && chunk.length >= USUAL_PIPE) {
      socket.push = push
      enlarge(socket)
    }
    return push.call(socket, chunk, encoding)
  }
  return socket
}

export function streamToPipe(descriptor: number): Socket {
  const socket = new Socket({ fd: descriptor, readable: false, writable: true })
  return socket.once('drain', () => enlarge(socket))
}

/** Stands for a pipe that had closed before the script asked for its stream. */
export function closedStream(): Socket {
  const socket = new Socket()
  socket.push(null)
  return socket.resume().once('end', () => socket.destroy())
}

/**
 * Call it before closing the reading end of a pipe. The returned function later reads the bytes that were left in the
 * pipe, which are still part of the command's output. Reading them now would unblock a writer that should get SIGPIPE.
 */
export function keepUnread(stream: Readable): () => Buffer | undefined {
  emitBuffered(stream)
  const reopen = (descriptor: number | undefined, mode: number): number | undefined => {
    try {
      return openSync(`/proc/self/fd/${descriptor}`, mode | constants.O_NONBLOCK)
    } catch {
      // Out of descriptors. Nothing reads this output any more, so the command may still end.
      return undefined
    }
  }
  // A writing end keeps the pipe's contents, and does not keep the command from getting SIGPIPE.
  const keeper = reopen(descriptorOf(stream), constants.O_WRONLY)
  return () => {
    const reader = reopen(keeper, constants.O_RDONLY)
    const unread = reader === undefined ? undefined : readAvailable(reader)
    for (const descriptor of [keeper, reader]) if (descriptor !== undefined) libc.close(descriptor)
    return unread ?? undefined
  }
}
