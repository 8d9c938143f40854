import type { StdioOptions } from 'node:child_process'
import { isatty } from 'node:tty'
import { stdioEntries } from '../../os/descriptors.ts'
import { descriptorOf } from '../../os/node-internals.ts'
import type { StdinCopy } from '../../stdin/copy.ts'
import { lendStdin, type StdinRequest } from '../../stdin/lending.ts'
import { HiddenPrompt } from '../../terminal/hidden-prompt.ts'
import { lendScreen } from '../../terminal/screen.ts'

/** The parts of the script's own stdin and terminal that a command uses while it runs. */
export interface SharedStreams {
  /** The `stdio` to start the command with. */
  stdio: StdioOptions
  /** A copy of the script's stdin, to be written to the command's stdin. */
  copy?: StdinCopy
  /** Set if the command reads the terminal. It shows a prompt that is hidden in the command's captured output. */
  prompt?: HiddenPrompt
  end(): void
}

/** The script's descriptor that an entry of `stdio` stands for, if any. */
function ownDescriptor(choice: unknown, at: number): number | undefined {
  if (choice === 'inherit') return at
  if (typeof choice === 'object' && choice !== null) return descriptorOf(choice)
  return typeof choice === 'number' ? choice : undefined
}

export function shareStreams(stdio: StdioOptions, request: StdinRequest): SharedStreams {
  const entries = stdioEntries(stdio)
  const [input, ...outputs] = entries.map(ownDescriptor)
  const loan = input === 0 ? lendStdin(request) : undefined
  const prompt = loan?.holdsTerminal ? new HiddenPrompt() : undefined
  const returnScreen = outputs.some((each) => each !== undefined && isatty(each)) ? lendScreen() : undefined
  return {
    stdio: loan && loan.choice !== 'inherit' ? entries.with(0, loan.choice) : stdio,
    copy: loan?.copy,
    prompt,
    end() {
      loan?.end()
      prompt?.end()
      returnScreen?.()
    },
  }
}
