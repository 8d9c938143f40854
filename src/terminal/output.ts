import { isInActions } from '../support/actions.ts'
import { codeOf } from '../support/errors.ts'
import { watchOutput } from './screen.ts'

/** What a shell reports for a program that SIGPIPE has ended. */
const BROKEN_PIPE = 141

interface Piped extends NodeJS.WriteStream {
  _handle?: { setBlocking?(isBlocking: boolean): void }
}

let isExiting = false

function onError(this: Piped, error: Error): void {
  const isGone = codeOf(error) === 'EPIPE' || codeOf(error) === 'ECONNRESET'
  if (!isGone) throw error
  // A closed stderr does not end the script, which can still do its work.
  if (this !== process.stdout || isExiting) return
  isExiting = true
  process.exit(BROKEN_PIPE)
}

function guard(stream: Piped): void {
  // Node queues what a full pipe does not take, and process.exit() throws the queue away.
  stream._handle?.setBlocking?.(true)
  stream.on('error', onError)
  if (stream.isTTY || isInActions()) watchOutput(stream)
  if (!stream._handle || stream.isTTY || Reflect.get(stream, 'fd') !== 1) return
  const { write } = stream
  stream.write = function writeAndCheck(this: Piped, ...args: unknown[]): boolean {
    const result = Reflect.apply(write, this, args)
    // Node would emit 'error' asynchronously, which never happens if the script prints in an endless loop. So emit it
    // now, with zx's listener moved to the end so that the script's listeners run first.
    if (this.errored && !isExiting) this.off('error', onError).on('error', onError).emit('error', this.errored)
    return result
  }
}

/**
 * Keeps `process.exit()` from dropping output, and ends the script when stdout is closed. Node still creates each
 * stream only on first use.
 */
export function guardOutput(): void {
  for (const name of ['stdout', 'stderr'] as const) {
    const original = Object.getOwnPropertyDescriptor(process, name) as PropertyDescriptor
    const get = (): Piped => {
      Object.defineProperty(process, name, original)
      guard(process[name])
      return process[name]
    }
    Object.defineProperty(process, name, { ...original, get })
  }
}
