import { join } from 'node:path'
import { type REPLServer, start } from 'node:repl'
import { PassThrough } from 'node:stream'
import { inspect } from 'node:util'
import { chalk } from '../goods/packages.ts'
import { ProcessOutput } from '../process/output/process-output.ts'
import { describeFailure } from '../process/output/report.ts'
import { interruptCommands, surviveSigint } from '../signals/signals.ts'
import { clearInterval, setInterval } from '../support/clock.ts'
import { homeFolder } from '../support/home.ts'
import { readLine } from '../support/read-line.ts'
import { type Keyboard, keyboardOf } from '../terminal/keyboard.ts'

function show(value: unknown): string {
  if (value instanceof ProcessOutput) return value.ok ? value.toString().trimEnd() : describeFailure(value)
  return value instanceof Error ? describeFailure(value) : inspect(value, { colors: process.stdout.isTTY })
}

/** Node's REPL has no event for the end of an evaluation, but it always prompts then. */
function onPrompt(server: REPLServer, callback: () => void): void {
  const { displayPrompt } = server
  server.displayPrompt = (preserveCursor): void => {
    displayPrompt.call(server, preserveCursor)
    callback()
  }
}

/**
 * Evaluates a line with the SIGINT listeners removed. Node's REPL installs a native SIGINT handler to interrupt running
 * code, and a listener that was removed during the evaluation would uninstall that handler.
 */
function withoutSigintListeners(evaluate: () => void): void {
  const takeListeners = (): NodeJS.SignalsListener[] => {
    const listeners = process.rawListeners('SIGINT') as NodeJS.SignalsListener[]
    process.removeAllListeners('SIGINT')
    return listeners
  }
  const before = takeListeners()
  evaluate()
  // Adding a listener again reinstalls Node's usual signal handler.
  for (const listener of [...before, ...takeListeners()]) process.on('SIGINT', listener)
}

/** While a line runs, the terminal belongs to its commands and questions, and Ctrl-C is a signal. */
function lendTerminal(server: REPLServer, keyboard: Keyboard): void {
  /** A timer that keeps the process alive while a line is evaluated, since the keyboard is detached then. */
  let busy: NodeJS.Timeout | undefined
  const takeBack = (): void => {
    clearInterval(busy)
    // If a question is still open, it keeps getting the keys.
    keyboard.attach({ isPatient: true })
  }
  const evaluate = server.eval
  const lendingEval: typeof evaluate = (code, context, file, done) => {
    keyboard.detach()
    clearInterval(busy)
    busy = setInterval(() => {}, 60_000)
    withoutSigintListeners(() =>
      evaluate.call(server, code, context, file, (...outcome) => {
        takeBack()
        done(...outcome)
      }),
    )
  }
  Reflect.set(server, 'eval', lendingEval)
  // After an error, the prompt is the only sign that the line has ended.
  onPrompt(server, takeBack)
  surviveSigint()
  process.on('SIGINT', () => {
    if (!interruptCommands()) server.emit('SIGINT')
  })
  keyboard.allowSuspend(server, () => server.prompt(true))
  server.on('close', keyboard.detach)
  keyboard.attach()
}

function keepHistory(server: REPLServer): void {
  const home = homeFolder()
  const file = process.env.ZX_REPL_HISTORY ?? (home && join(home, '.zx_repl_history'))
  if (file !== undefined) server.setupHistory(file, () => {})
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
  const keyboard = process.stdin.isTTY && process.stdout.isTTY ? keyboardOf(process.stdin) : undefined
  const queue = new PassThrough()
  if (keyboard && !homeFolder() && process.env.ZX_REPL_HISTORY === undefined)
    process.stderr.write('zx: there is no home folder, so the history is not kept. Set ZX_REPL_HISTORY to a file.\n')
  const server = start({
    prompt: chalk.greenBright.bold('❯ '),
    input: keyboard?.input ?? queue,
    output: process.stdout,
    terminal: Boolean(keyboard),
    useGlobal: true,
    // A preview would run the command that is being typed.
    preview: false,
    breakEvalOnSigint: Boolean(keyboard),
    writer: show,
  })
  if (keyboard) {
    lendTerminal(server, keyboard)
    keepHistory(server)
  } else feedInTurn(server, queue)
}
