import type { Readable } from 'node:stream'

export interface InputTaker {
  /** How many of these bytes to take as the next piece. The others stay in the stream. */
  split(bytes: Buffer): number
  onPiece(piece: Buffer): void
  onEnd(error?: Error): void
}

const turns = new WeakMap<Readable, Promise<unknown>>()

/** Runs `task` after the earlier tasks on the same input have ended, so that each question gets its own answer. */
export function inTurn<T>(input: Readable, task: () => Promise<T>): Promise<T> {
  const turn = turns.get(input)?.then(task, task) ?? task()
  turns.set(input, turn)
  return turn
}

/** Reads a stream piece by piece, until the returned function is called. The next reader gets all the rest. */
export function takeInput(input: Readable, { split, onPiece, onEnd }: InputTaker): () => void {
  let isTaking = true
  const take = (): void => {
    while (isTaking) {
      const data: Buffer | string | null = input.read()
      if (data === null) return
      const bytes = typeof data === 'string' ? Buffer.from(data) : data
      const length = split(bytes)
      if (length < bytes.length) input.unshift(bytes.subarray(length))
      onPiece(bytes.subarray(0, length))
    }
  }
  const stop = (): void => {
    isTaking = false
    input.off('readable', take).off('end', end).off('close', end).off('error', end)
    // Pausing is what makes Node stop reading stdin, so that an open pipe does not keep the script alive.
    process.nextTick(() => input.listenerCount('readable') + input.listenerCount('data') === 0 && input.emit('pause'))
  }
  const end = (error?: unknown): void => {
    stop()
    onEnd(error instanceof Error ? error : undefined)
  }
  input.on('readable', take).on('end', end).on('close', end).on('error', end)
  process.nextTick(() => {
    if (isTaking && (input.readableEnded || input.destroyed)) end(input.errored)
    else take()
  })
  return stop
}

/** Reads one line, and leaves what comes after it for the next reader. Gives nothing at the end of input, or on an abort. */
export function readLine(input: Readable, signal?: AbortSignal): Promise<string | undefined> {
  return new Promise((resolve, reject) => {
    const pieces: Buffer[] = []
    const line = (): string =>
      Buffer.concat(pieces)
        .toString()
        .replace(/^\uFEFF|\r?\n$|\r$/g, '')
    const stop = takeInput(input, {
      split: (bytes) => bytes.indexOf(0x0a) + 1 || bytes.length,
      onPiece(piece) {
        pieces.push(piece)
        if (piece.at(-1) !== 0x0a) return
        stop()
        resolve(line())
      },
      onEnd: (error) => (error ? reject(error) : resolve(pieces.length > 0 ? line() : undefined)),
    })
    signal?.addEventListener('abort', () => {
      stop()
      resolve(undefined)
    })
  })
}
