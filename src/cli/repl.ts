import { homedir } from 'node:os'
import { join } from 'node:path'
import { type REPLServer, start } from 'node:repl'
import { PassThrough } from 'node:stream'
import { inspect } from 'node:util'
import { chalk } from '../goods/packages.ts'
import { readLine } from '../goods/read-line.ts'
import { ProcessOutput } from '../process/output/process-output.ts'
import { interruptCommands } from '../system/signals.ts'

function show(value: unknown): string {
  if (!(value instanceof ProcessOutput)) return inspect(value, { colors: process.stdout.isTTY })
  return value.ok ? value.toString().trimEnd() : `Error: ${value.message}`
}

/** Node's REPL has no event for the end of an evaluation, but it always prompts then. */
function onPrompt(server: REPLServer, callback: () => void): void {
  const { displayPrompt } = server
  server.displayPrompt = (preserveCursor): void => {
    displayPrompt.call(server, preserveCursor)
    callback()
  }
}

/** While a line runs, the terminal is its commands': they can read it, and Ctrl-C is a signal. */
function lendTerminal(server: REPLServer): void {
  const { stdin } = process
  /** Runs while a line does. With stdin paused, nothing else may keep the process alive. */
  let busy: NodeJS.Timeout | undefined
  process.on('SIGINT', () => {
    if (!interruptCommands('SIGINT', { isFromTerminal: true })) server.emit('SIGINT')
  })
  server.prependListener('line', () => {
    busy ??= setInterval(() => {}, 60_000)
    stdin.pause().setRawMode(false)
  })
  server.on('line', () => {
    // To break into a busy line, the REPL has replaced the signal's handler. Listening anew puts Node's back.
    const listeners = process.rawListeners('SIGINT') as NodeJS.SignalsListener[]
    process.removeAllListeners('SIGINT')
    for (const listener of listeners) process.on('SIGINT', listener)
  })
  onPrompt(server, () => {
    if (busy) stdin.setRawMode(true).resume()
    clearInterval(busy)
    busy = undefined
  })
}

/** Node would run piped lines all at once, without waiting for an `await`. */
function feedInTurn(server: REPLServer, input: PassThrough): void {
  const next = async (): Promise<void> => {
    const line = await readLine(process.stdin)
    if (line === undefined) input.end()
    else input.write(`${line}\n`)
  }
  onPrompt(server, next)
  next()
}

export function startRepl(): void {
  const queue = process.stdin.isTTY ? undefined : new PassThrough()
  const server = start({
    prompt: chalk.greenBright.bold('❯ '),
    input: queue ?? process.stdin,
    output: process.stdout,
    terminal: !queue && process.stdout.isTTY,
    useGlobal: true,
    // A preview would run the command that is being typed.
    preview: false,
    breakEvalOnSigint: !queue,
    writer: show,
  })
  if (queue) feedInTurn(server, queue)
  else if (server.terminal) {
    lendTerminal(server)
    server.setupHistory(process.env.ZX_REPL_HISTORY ?? join(homedir(), '.zx_repl_history'), () => {})
  }
}
