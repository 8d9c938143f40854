import { constants, openSync } from 'node:fs'
import { Socket } from 'node:net'
import type { Readable } from 'node:stream'
import { descriptorOf, emitBuffered, LARGEST_PIPE, readAvailable } from '../descriptors.ts'
import { C, libc } from './libc.ts'

const USUAL_PIPE = 64 * 1024
/** Linux lets a user have 64 MiB of pipes, and after that makes every new one tiny. */
const MOST_LARGE_PIPES = 8

let largePipes = 0

/** A large pipe lets both of its sides work in longer turns. Only one that carries much is worth the memory. */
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
  // A 'data' listener would count as a reader of the stream.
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
 * Prepares to close the reading end of a pipe, and returns a function that later gives what was left in it. That is
 * the command's output all the same, and it may well exit with 0. Reading it now would let a blocked writer go on.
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
